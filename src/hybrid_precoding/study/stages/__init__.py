"""The stages of the workflow, one module for each rule."""
