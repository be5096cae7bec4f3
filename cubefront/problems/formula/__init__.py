"""Problems that users write as formulas."""
