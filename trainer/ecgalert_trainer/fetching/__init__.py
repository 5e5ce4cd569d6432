"""Downloads PhysioNet databases."""
