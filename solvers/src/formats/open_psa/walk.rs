//! Evaluates elements that refer to each other, without recursion and each once.

use rustc_hash::FxHashMap;

use crate::formats::error::InputError;
use crate::formats::xml::Element;

/// The values found so far. `None` marks an element whose evaluation is under way.
pub(super) type Values<T> = FxHashMap<(usize, u32), Option<T>>;

/// The value of `start`. An element's value is `combine`d from those of its `inputs`.
pub(super) fn evaluate<'a, T: Copy>(
    start: Element<'a>,
    values: &mut Values<T>,
    inputs: impl Fn(Element<'a>) -> Result<Vec<Element<'a>>, InputError>,
    mut combine: impl FnMut(Element<'a>, Vec<T>) -> Result<T, InputError>,
) -> Result<T, InputError> {
    // Each element that is under way, its inputs, and the values of the first of them.
    let mut open: Vec<(Element<'a>, Vec<Element<'a>>, Vec<T>)> = Vec::new();
    let mut next = start;
    loop {
        let mut value = match values.get(&next.id()) {
            Some(None) => return Err(cycle(next, open.iter().map(|entry| entry.0).collect())),
            Some(&known) => known,
            None => {
                values.insert(next.id(), None);
                open.push((next, inputs(next)?, Vec::new()));
                None
            }
        };
        next = loop {
            let Some((element, inputs, found)) = open.last_mut() else {
                return Ok(value.expect("the last element was finished"));
            };
            found.extend(value);
            if let Some(&input) = inputs.get(found.len()) {
                break input;
            }
            value = Some(combine(*element, std::mem::take(found))?);
            values.insert(element.id(), value);
            open.pop();
        };
    }
}

/// The error that the last element of `path` leads back to `again`.
fn cycle(again: Element<'_>, path: Vec<Element<'_>>) -> InputError {
    let round = path.iter().skip_while(|element| element.id() != again.id()).chain([&again]);
    let defined = round.filter(|element| element.tag().starts_with("define-"));
    let names: Vec<&str> = defined.filter_map(|element| element.optional("name")).collect();
    path[path.len() - 1].error(format!("the definitions form a cycle: {}", names.join(" -> ")))
}
