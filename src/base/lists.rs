//! Many short lists in one allocation.

use std::ops::{Index, Range};

use serde::{Deserialize, Serialize};

/// A list of lists, stored end to end. Holds fewer than 2^32 items in all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lists<T> {
    /// List `i` is `items[starts[i]..starts[i + 1]]`.
    pub(super) starts: Vec<u32>,
    pub(super) items: Vec<T>,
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
        self.starts.push(self.end());
        self.starts.len() - 2
    }

    #[inline]
    fn end(&self) -> u32 {
        u32::try_from(self.items.len()).expect("the size limits keep lists below 2^32")
    }

    /// Adds an item to the list that the next [`Lists::push`] appends.
    #[inline]
    pub fn stage(&mut self, item: T) {
        self.items.push(item);
    }

    /// Appends the `lists` of `other`, with `map` applied to each item.
    pub fn extend_from(&mut self, other: &Self, lists: Range<usize>, map: impl Fn(T) -> T) {
        let shift = self.end().wrapping_sub(other.starts[lists.start]);
        self.items.extend(other.items_of(lists.clone()).iter().map(|&item| map(item)));
        self.starts
            .extend(other.starts[lists.start + 1..=lists.end].iter().map(|end| end.wrapping_add(shift)));
        assert_eq!(self.starts.last(), Some(&self.end()));
    }

    /// Appends all lists of `other`, with `map` applied to each item.
    pub fn append(&mut self, other: &Self, map: impl Fn(T) -> T) {
        self.extend_from(other, 0..other.len(), map);
    }

    /// Keeps the items that `is_kept` accepts, given the index of their list.
    pub fn retain(&mut self, mut is_kept: impl FnMut(usize, T) -> bool) {
        let (mut start, mut kept) = (0, 0);
        for (list, end) in self.starts[1..].iter_mut().enumerate() {
            for place in std::mem::replace(&mut start, *end)..*end {
                let item = self.items[place as usize];
                self.items[kept] = item;
                kept += usize::from(is_kept(list, item));
            }
            *end = kept as u32;
        }
        self.items.truncate(kept);
    }

    /// Removes the lists at the ascending indices `removed`.
    pub fn remove(&mut self, removed: impl Iterator<Item = usize>) {
        let (mut rest, mut next) = (Self::default(), 0);
        for index in removed {
            rest.extend_from(self, std::mem::replace(&mut next, index + 1)..index, |item| item);
        }
        if next > 0 {
            rest.extend_from(self, next..self.len(), |item| item);
            *self = rest;
        }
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
        self.range(0..self.len())
    }

    /// The lists at the indices `lists`.
    pub fn range(
        &self,
        lists: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator + Clone {
        self.starts[lists.start..=lists.end]
            .windows(2)
            .map(|span| &self.items[span[0] as usize..span[1] as usize])
    }

    /// The items of the lists at the indices `lists`.
    pub fn items_of(&self, lists: Range<usize>) -> &[T] {
        &self.items[self.starts[lists.start] as usize..self.starts[lists.end] as usize]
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
    pub fn places(&self, index: usize) -> Range<usize> {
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
