//! The program's own `tracing` layers, on their way from the builder to the subscriber.

#[cfg(feature = "tracing")]
use std::sync::Arc;

#[cfg(feature = "tracing")]
use tracing_subscriber::{Layer, Registry};

#[cfg(feature = "tracing")]
use crate::sys::{self, Mutex};

#[cfg(feature = "tracing")]
type Boxed = Box<dyn Layer<Registry> + Send + Sync>;

/// A layer cannot be cloned and a builder can, so clones share each one. Only one of them is ever installed.
#[derive(Clone, Default)]
pub(crate) struct OtherLayers(#[cfg(feature = "tracing")] Vec<Arc<Mutex<Option<Boxed>>>>);

#[cfg(feature = "tracing")]
impl OtherLayers {
    pub fn push(&mut self, layer: Boxed) {
        self.0.push(Arc::new(Mutex::new(Some(layer))));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn take(self) -> Vec<Boxed> {
        self.0.iter().filter_map(|layer| sys::lock(layer).take()).collect()
    }
}
