"""A whiteboard or a blackboard before a fixed camera, with nobody in front of it."""
