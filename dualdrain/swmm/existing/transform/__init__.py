"""From the user's model to a dual model, a traditional model, or an edited one."""
