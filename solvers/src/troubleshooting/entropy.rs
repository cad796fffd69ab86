//! What a measurement is expected to tell (de Kleer and Williams, "Diagnosing Multiple Faults", section 4).

/// A gain up to this is only rounding.
pub(super) const NEGLIGIBLE: f64 = 1e-12;

/// The mutual information of the candidates and the value of a quantity. Each candidate comes with what it
/// predicts, and its probability.
///
/// One that predicts nothing is taken to give each predicted value alike. If only one is predicted, it
/// gives that or some other.
pub(super) fn expected_gain<'a, T: 'a>(
    predictions: impl Iterator<Item = (Option<&'a T>, f64)>,
    agree: &dyn Fn(&T, &T) -> bool,
) -> f64 {
    let (mut values, mut masses, mut open) = (Vec::<&T>::new(), Vec::<f64>::new(), 0.0);
    for (predicted, probability) in predictions {
        let Some(value) = predicted else {
            open += probability;
            continue;
        };
        match values.iter().position(|known| agree(known, value)) {
            Some(at) => masses[at] += probability,
            None => {
                values.push(value);
                masses.push(probability);
            }
        }
    }
    masses.resize(masses.len().max(2), 0.0);
    let (outcomes, total) = (masses.len() as f64, open + masses.iter().sum::<f64>());
    let chances =
        masses.iter().map(|mass| (mass + open / outcomes) / total).filter(|&chance| chance > 0.0);
    chances.map(|chance| -chance * chance.ln()).sum::<f64>() - open / total * outcomes.ln()
}
