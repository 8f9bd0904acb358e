"""A change that is sent again, because its answer was lost, is made only once."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

from aiohttp import web

HEADER = "Livescan-Change"
MOST_REMEMBERED = 2000


class Repeats:
    """Remembers the replies to requests that carry a name of their own. A refusal is not remembered."""

    def __init__(self) -> None:
        self._turns: dict[tuple[str, ...], tuple[asyncio.Lock, list[Any]]] = {}

    async def once(self, request: web.Request, make: Callable[[], Awaitable[Any]]) -> Any:
        if request.method == "GET" or not (name := request.headers.get(HEADER)):
            return await make()
        turn, replies = self._turns.setdefault((name[:100], request.method, request.path), (asyncio.Lock(), []))
        if len(self._turns) > MOST_REMEMBERED:
            del self._turns[next(iter(self._turns))]
        async with turn:
            if replies:
                await request.release()  # a browser reads no answer until it has sent its whole body
            else:
                replies.append(await make())
            return replies[0]
