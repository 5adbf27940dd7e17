"""One module per problem: its recurrences over whole tables."""
