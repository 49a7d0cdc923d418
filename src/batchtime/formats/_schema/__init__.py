"""One way from cells to a model and back, which a batch's schema and a plant's both drive."""
