//! Algorithms 1 to 3 of the paper: one outside row becomes a support vector.

use super::{Outcome, ROUNDING, Solver};

/// The tag of the row being learnt. The others are tagged with their index before the change.
const NEWCOMER: usize = usize::MAX;

impl Solver {
    /// The body of Algorithm 3, for a row whose Σ α₀K is `sum`, below 1. `lane` is the row's
    /// place if it is staged.
    pub(super) fn admit(&mut self, row: &[f64], sum: f64, lane: Option<usize>) -> Outcome {
        self.remember();
        self.expand(row, lane);
        self.shrink();
        self.backup();
        let outcome = self.enforce_cap();
        // Corollary 2: L = 1/‖α₀‖₁, so the model improved if that norm grew.
        let improved = self.support.tags.contains(&NEWCOMER)
            && 1.0 / self.support.total() <= self.objective * (1.0 + ROUNDING);
        if !improved {
            self.restore();
            return if outcome == Outcome::Added { Outcome::Reverted } else { Outcome::Dropped };
        }
        self.update_objective();
        self.reserve.disturb(&self.support.kernel, row, 1.0 - sum);
        for place in 0..self.backup.len() {
            if let Some((_, row)) = self.backup.get(place) {
                self.reserve.offer(&self.support.kernel, row);
            }
        }
        outcome
    }

    /// Algorithm 1, by Lemma 2. By Theorem 2 the new alpha is positive, because Q > 0.
    fn expand(&mut self, row: &[f64], lane: Option<usize>) {
        self.support.push(row, NEWCOMER, lane);
        self.support.solve();
    }

    /// Algorithm 2, by Lemma 3 and Corollary 1. An alpha of zero goes too, and of tied minima
    /// the oldest goes first.
    pub(super) fn shrink(&mut self) {
        while !self.support.all_positive() {
            let (index, _) = self.support.least_alpha();
            self.backup.take(&mut self.support, index);
            self.support.solve();
        }
    }

    /// The single scan of the backup set in Algorithm 3. Expanding again can make another
    /// alpha negative, so each expansion is followed by a shrink.
    fn backup(&mut self) {
        if self.backup.len() <= 1 {
            return;
        }
        for place in 0..self.backup.len() {
            if self.backup.get(place).is_some_and(|(_, row)| self.is_outside(self.support.sum(row))) {
                self.backup.give_back(&mut self.support, place);
                self.support.solve();
                self.shrink();
            }
        }
    }

    /// The three cases of the section "Memory".
    fn enforce_cap(&mut self) -> Outcome {
        if self.support.len() <= self.limits.max_support_vectors {
            return Outcome::Added;
        }
        let (index, least) = self.support.least_alpha();
        // A tie goes against the newcomer, or equally good rows would displace each other forever.
        let mut tagged = self.support.tags.iter().zip(self.support.alphas());
        if let Some(newcomer) =
            tagged.position(|(&tag, &alpha)| tag == NEWCOMER && alpha <= least * (1.0 + 1e-12))
        {
            self.support.remove(newcomer);
            return Outcome::Dropped;
        }
        self.backup.take(&mut self.support, index);
        self.support.solve();
        self.shrink();
        Outcome::Replaced
    }

    /// Notes what [`Self::restore`] needs, in O(k).
    pub(super) fn remember(&mut self) {
        self.backup.clear();
        self.previous_alphas.clear();
        self.previous_alphas.extend_from_slice(self.support.alphas());
        self.support.tags.iter_mut().enumerate().for_each(|(index, tag)| *tag = index);
    }

    /// Goes back to the support vectors and alphas of before the change.
    fn restore(&mut self) {
        if let Some(index) = self.support.tags.iter().position(|&tag| tag == NEWCOMER) {
            self.support.remove(index);
        }
        for place in 0..self.backup.len() {
            if self.backup.get(place).is_some_and(|(tag, _)| tag != NEWCOMER) {
                self.backup.give_back(&mut self.support, place);
            }
        }
        for (alpha, &tag) in self.support.alphas.iter_mut().zip(&self.support.tags) {
            *alpha = self.previous_alphas[tag];
        }
    }
}
