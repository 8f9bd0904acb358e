"""When to shoot: stillness, focus, hands, new page or the same, and the burst."""
