"""BM3D: denoising by collaborative filtering of matched blocks (Dabov, Foi, Katkovnik & Egiazarian, 2007).

Blocks that look alike are stacked, and the stack is shrunk in a 3D transform: a DCT of each block, then
Haar along the stack. The first stage thresholds hard. The second matches again on that result and uses its
spectrum as a Wiener filter. Overlapping estimates are averaged, weighted by how little noise each kept.

The paper's limits on match distance assume 8-bit images. Groups here always hold the nearest blocks,
which makes the result independent of the data's units.
"""

from seiscore.priors.bm3d.denoiser import Bm3d, Profile, bm3d

__all__ = ["Bm3d", "Profile", "bm3d"]
