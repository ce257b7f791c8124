"""One web under several responses, rules, forcings or scenarios."""
