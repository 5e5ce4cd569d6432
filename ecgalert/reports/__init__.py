"""Results for people and for other tools: text, JSON, CSV, annotations, pictures and pages."""
