"""Small photos of calibration boards, made once."""

from functools import cache

from livescan.simulate.boards import TOUR, barrel_lens, board_views, printed_chessboard, printed_target

LENS = barrel_lens((640, 480))


@cache
def photos(poses=TOUR, *, plain=False, bend_deg=0.0, fill=0.6):
    board = printed_chessboard() if plain else printed_target()
    return tuple(board_views(board, LENS, poses, bend_deg=bend_deg, fill=fill))
