//! A small map with one representation for each content, so that environments hash cheaply.

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Map<K, V>(Vec<(K, V)>);

impl<K, V> Default for Map<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: Copy + Ord, V: Copy> Map<K, V> {
    fn find(&self, key: K) -> Result<usize, usize> {
        self.0.binary_search_by_key(&key, |entry| entry.0)
    }

    pub fn get(&self, key: K) -> Option<V> {
        self.find(key).ok().map(|at| self.0[at].1)
    }

    pub fn insert(&mut self, key: K, value: V) {
        self.set(key, Some(value));
    }

    /// Inserts or removes.
    pub fn set(&mut self, key: K, value: Option<V>) {
        match (self.find(key), value) {
            (Ok(at), Some(value)) => self.0[at].1 = value,
            (Err(at), Some(value)) => self.0.insert(at, (key, value)),
            (Ok(at), None) => drop(self.0.remove(at)),
            (Err(_), None) => {}
        }
    }

    /// Replaces each value, or removes it.
    pub fn update(&mut self, mut change: impl FnMut(K, V) -> Option<V>) {
        self.0.retain_mut(|(key, value)| change(*key, *value).map(|new| *value = new).is_some());
    }

    /// The memory of its entries.
    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<(K, V)>()
    }

    pub fn iter(&self) -> impl Iterator<Item = (K, V)> + '_ {
        self.0.iter().copied()
    }

    pub fn values(&self) -> impl Iterator<Item = V> + '_ {
        self.0.iter().map(|entry| entry.1)
    }
}

impl<K: Copy + Ord, V: Copy> FromIterator<(K, V)> for Map<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        entries.into_iter().for_each(|(key, value)| map.insert(key, value));
        map
    }
}
