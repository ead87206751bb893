"""Survey types, checked on construction, with their readers and the catalogue of data sets."""
