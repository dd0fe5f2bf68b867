import { firstPiolaStress } from "../../plugin/assembly/material";
import { floatAt, setFloat, splat } from "../../plugin/assembly/simd";

const gradient = memory.data(9 * 16, 16);
const stress = memory.data(9 * 16, 16);

/** Replaces each displacement gradient, nine floats, by its first Piola-Kirchhoff stress. `count` is a multiple of four. */
export function gradientsToStresses(matrices: usize, count: i32, mu: f32, lambda: f32): void {
  for (let block = matrices; block < matrices + count * 36; block += 144) {
    for (let i = 0; i < 36; i++)
      setFloat(gradient, 4 * (i % 9) + i / 9, floatAt(block, i) + f32((i % 9) % 4 == 0));
    firstPiolaStress(gradient, splat(mu), splat(lambda), stress);
    for (let i = 0; i < 36; i++) setFloat(block, i, floatAt(stress, 4 * (i % 9) + i / 9));
  }
}
