//! Infix to postfix without recursion: Dijkstra's shunting yard.

const MAX_NESTING: usize = 2_000_000;

/// Takes an expression's operands, operators and brackets in the order written.
pub(crate) struct ShuntingYard<T> {
    output: Vec<T>,
    /// Operators that are not yet output, with their precedence, and `None` for each open bracket.
    stack: Vec<Option<(u8, T)>>,
    open_brackets: usize,
}

impl<T> ShuntingYard<T> {
    pub fn new() -> Self {
        ShuntingYard { output: Vec::new(), stack: Vec::new(), open_brackets: 0 }
    }

    pub fn operand(&mut self, operand: T) {
        self.output.push(operand);
    }

    /// A prefix operator, which binds tighter than any infix one.
    pub fn prefix(&mut self, operator: T) -> Result<(), String> {
        self.push_nested(Some((u8::MAX, operator)))
    }

    /// An operator that groups to the left. Higher precedence binds tighter.
    pub fn infix(&mut self, precedence: u8, operator: T) {
        self.pop_operators(precedence);
        self.stack.push(Some((precedence, operator)));
    }

    pub fn open(&mut self) -> Result<(), String> {
        self.open_brackets += 1;
        self.push_nested(None)
    }

    pub fn is_open(&self) -> bool {
        self.open_brackets > 0
    }

    /// Closes a bracket, of which one must be open.
    pub fn close(&mut self) {
        self.pop_operators(0);
        self.stack.pop();
        self.open_brackets -= 1;
    }

    /// The expression in postfix order. No bracket may be open.
    pub fn finish(mut self) -> Vec<T> {
        self.pop_operators(0);
        self.output
    }

    fn push_nested(&mut self, entry: Option<(u8, T)>) -> Result<(), String> {
        if self.stack.len() >= MAX_NESTING {
            return Err(format!("expressions nest at most {MAX_NESTING} deep"));
        }
        self.stack.push(entry);
        Ok(())
    }

    /// Outputs the operators above the last open bracket whose precedence is at least `lowest`.
    fn pop_operators(&mut self, lowest: u8) {
        let binds = |entry: &mut Option<(u8, T)>| entry.as_ref().is_some_and(|e| e.0 >= lowest);
        while let Some(Some((_, operator))) = self.stack.pop_if(binds) {
            self.output.push(operator);
        }
    }
}
