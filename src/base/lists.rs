//! Many short lists in one allocation.

use std::ops::Index;

use serde::{Deserialize, Serialize};

/// A list of lists, stored end to end. Holds fewer than 2^32 items in all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lists<T> {
    /// List `i` is `items[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    /// Sorts `(key, item)` pairs into `keys` lists, keeping their order. `pairs` is called twice, and must yield the
    /// same both times.
    pub fn grouped<I: Iterator<Item = (usize, T)>>(keys: usize, pairs: impl Fn() -> I) -> Self {
        let mut starts = vec![0u32; keys + 2];
        let mut filler = None;
        pairs().for_each(|(key, item)| {
            starts[key + 2] += 1;
            filler = Some(item);
        });
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items = filler.map_or_else(Vec::new, |item| vec![item; starts[keys + 1] as usize]);
        pairs().for_each(|(key, item)| {
            items[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        });
        debug_assert!(
            starts.is_sorted() && starts[keys] as usize == items.len(),
            "`pairs` changed between calls"
        );
        starts.pop();
        Self { starts, items }
    }

    /// No lists yet, with room for so many `lists` and `items`.
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(lists + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

    /// Appends a list and returns its index.
    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) -> usize {
        self.items.extend(list);
        self.starts.push(u32::try_from(self.items.len()).expect("the size limits keep lists below 2^32"));
        self.starts.len() - 2
    }

    /// The list at `index`, or an empty one beyond the last.
    #[inline]
    pub fn get(&self, index: usize) -> &[T] {
        match self.starts.get(index..index + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }

    pub fn get_mut(&mut self, index: usize) -> &mut [T] {
        let places = self.places(index);
        &mut self.items[places]
    }

    /// Appends empty lists until there are `len`. Does nothing if there are no lists at all.
    pub fn pad(&mut self, len: usize) {
        if !self.is_empty() {
            self.starts.resize(len + 1, self.items.len() as u32);
        }
    }

    /// Keeps the first `len` lists.
    pub fn truncate(&mut self, len: usize) {
        self.starts.truncate(len + 1);
        self.items.truncate(self.starts[len] as usize);
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator + Clone {
        self.starts.windows(2).map(|span| &self.items[span[0] as usize..span[1] as usize])
    }

    /// The items of all the lists.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

impl<T> Lists<T> {
    /// Where the list at `index` lies in [`Self::items`].
    #[inline]
    pub fn places(&self, index: usize) -> std::ops::Range<usize> {
        self.starts[index] as usize..self.starts[index + 1] as usize
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.places(list)]
    }
}
