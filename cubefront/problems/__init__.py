"""Problems: what is optimized."""
