"""The environments that ltlcheck offers to other learners."""
