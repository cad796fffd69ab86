//! Infix to postfix without recursion: Dijkstra's shunting yard.

const MAX_NESTING: usize = 2_000_000;

/// Takes an expression's operands, operators and brackets in the order written.
pub(crate) struct Yard<T> {
    output: Vec<T>,
    /// Operators with their precedence, and `None` for each open bracket.
    waiting: Vec<Option<(u8, T)>>,
    open_brackets: usize,
}

impl<T> Yard<T> {
    pub fn new() -> Self {
        Yard { output: Vec::new(), waiting: Vec::new(), open_brackets: 0 }
    }

    pub fn operand(&mut self, operand: T) {
        self.output.push(operand);
    }

    /// A prefix operator, which binds tighter than any infix one.
    pub fn prefix(&mut self, operator: T) -> Result<(), String> {
        self.nest(Some((u8::MAX, operator)))
    }

    /// An operator that groups to the left. Higher precedence binds tighter.
    pub fn infix(&mut self, precedence: u8, operator: T) {
        self.release(precedence);
        self.waiting.push(Some((precedence, operator)));
    }

    pub fn open(&mut self) -> Result<(), String> {
        self.open_brackets += 1;
        self.nest(None)
    }

    pub fn is_open(&self) -> bool {
        self.open_brackets > 0
    }

    /// Closes a bracket, of which one must be open.
    pub fn close(&mut self) {
        self.release(0);
        self.waiting.pop();
        self.open_brackets -= 1;
    }

    /// The expression in postfix order. No bracket may be open.
    pub fn finish(mut self) -> Vec<T> {
        self.release(0);
        self.output
    }

    fn nest(&mut self, entry: Option<(u8, T)>) -> Result<(), String> {
        if self.waiting.len() >= MAX_NESTING {
            return Err(format!("expressions nest at most {MAX_NESTING} deep"));
        }
        self.waiting.push(entry);
        Ok(())
    }

    fn release(&mut self, lowest: u8) {
        let binds = |entry: &mut Option<(u8, T)>| entry.as_ref().is_some_and(|e| e.0 >= lowest);
        while let Some(Some((_, operator))) = self.waiting.pop_if(binds) {
            self.output.push(operator);
        }
    }
}
