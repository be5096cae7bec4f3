"""The dashboard: static pages that use the same public API as any other client."""
