"""The compiled extensions. They trust their arguments: call them only through code that validates."""
