"""Far fields, where they are sampled, and the figures of merit that come from them."""
