// A toy is a list of overlapping parts: a shape within a box, a vertex count, and a colour at each point.
import { createRandom, range } from "../../plugin/math/random.js";
import { add, subtract } from "../../plugin/math/vec3.js";
import { blend, carve, clamp, ellipsoid, limb, paired, softMax, sphere, standing } from "./shapes.js";

/** Linear RGB from an sRGB number. */
const rgb = (hex) => [16, 8, 0].map((shift) => (((hex >> shift) & 255) / 255) ** 2.2);
const mix = (a, b, share) => a.map((value, i) => value + clamp(share) * (b[i] - value));
const plain = (hex) => () => rgb(hex);

/** Paints a colour within a shape, fading out over `width`. */
const paint = (under, hex, shape, width) => (point) =>
  mix(under(point), rgb(hex), 0.5 - shape(point) / width);

const bead = (centre, radii, hex, vertices) => ({
  shape: ellipsoid(centre, radii),
  box: { centre, reach: Math.max(...radii) },
  vertices,
  colour: plain(hex),
});

/** A moulded tier from y = 0 to `top`, its flutes ending in domes. */
function tier(baseRadius, topRadius, top, flutes, fluteRadius) {
  const flute = limb([baseRadius, 0, 0], [topRadius, top - fluteRadius, 0], fluteRadius * 1.12, fluteRadius);
  const sector = (2 * Math.PI) / flutes;
  const core = ([r, y]) =>
    softMax(r - baseRadius + ((baseRadius - topRadius) * y) / top, y - top + 0.012, 0.02);
  return ([x, y, z]) => {
    const radius = Math.hypot(x, z);
    const turn = Math.atan2(x, z);
    const angle = turn - sector * Math.round(turn / sector);
    const fluteAt = (offset) => () => flute([radius * Math.cos(offset), y, radius * Math.sin(offset)]);
    return blend(0.014, fluteAt(angle), fluteAt(sector - Math.abs(angle)), core)([radius, y]);
  };
}

const jelly = [
  {
    shape: standing(
      0.012,
      blend(0.012, tier(0.131, 0.11, 0.135, 10, 0.04), tier(0.095, 0.062, 0.215, 10, 0.028)),
    ),
    box: { centre: [0, 0.1, 0], reach: 0.18 },
    vertices: 2850,
    colour: ([, y]) => mix(rgb(0xd1104a), rgb(0xff7a5c), y / 0.26),
  },
  bead([0, 0.208, 0], [0.05, 0.026, 0.05], 0xfff3dc, 170),
  bead([0, 0.247, 0], [0.027, 0.025, 0.027], 0xb00020, 130),
];

const bearMuzzle = ellipsoid([0, 0.272, 0.083], [0.048, 0.036, 0.04]);
const bearEarHollow = paired(sphere([0.08, 0.363, 0.03], 0.021));
const bearBody = blend(
  0.018,
  ellipsoid([0, 0.105, 0], [0.112, 0.135, 0.1]),
  blend(
    0.012,
    ellipsoid([0, 0.288, 0.005], [0.108, 0.09, 0.092]),
    bearMuzzle,
    carve(0.012, paired(ellipsoid([0.078, 0.36, 0], [0.04, 0.04, 0.03])), bearEarHollow),
  ),
  paired(limb([0.08, 0.18, 0.01], [0.132, 0.168, 0.06], 0.04, 0.037)),
  paired(limb([0.06, 0.036, 0.03], [0.092, 0.031, 0.115], 0.054, 0.046)),
  paired(ellipsoid([0.097, 0.045, 0.132], [0.044, 0.056, 0.035])),
  sphere([0, 0.03, -0.094], 0.032),
);
const bearPatches = [
  ellipsoid([0, 0.115, 0.1], [0.058, 0.066, 0.05]),
  ellipsoid([0, 0.27, 0.115], [0.048, 0.038, 0.035]),
  paired(sphere([0.08, 0.363, 0.025], 0.022)),
  paired(ellipsoid([0.099, 0.05, 0.17], [0.028, 0.036, 0.028])),
];

const bear = [
  {
    shape: standing(0.012, bearBody),
    box: { centre: [0, 0.2, 0], reach: 0.21 },
    vertices: 2900,
    colour: paint(
      ([, y]) => mix(rgb(0xf2700c), rgb(0xffa318), y / 0.35),
      0xffdf94,
      blend(0.001, ...bearPatches),
      0.016,
    ),
  },
  bead([0, 0.286, 0.117], [0.017, 0.012, 0.011], 0x3a1608, 70),
  ...[-0.044, 0.044].map((x) => bead([x, 0.314, 0.082], [0.011, 0.0135, 0.009], 0x24100a, 60)),
];

const RING_RADIUS = 0.127;
const DOUGH_RADIUS = 0.073;
const DOUGH_HEIGHT = 0.068;
const ICING = 0.005;
const SPRINKLES = 36;
const SPRINKLE_COLOURS = [0xffffff, 0xffd93b, 0x35c4f0, 0x6fdc6a, 0x8d5cf6];

const dough = ([x, y, z]) => Math.hypot(Math.hypot(x, z) - RING_RADIUS, y - DOUGH_HEIGHT) - DOUGH_RADIUS;

function icing(point) {
  const [x, y, z] = point;
  const turn = Math.atan2(x, z);
  const drips =
    (0.009 * Math.sin(7 * turn) + 0.005 * Math.sin(11 * turn + 1)) * clamp(Math.hypot(x, z) / 0.1 - 0.7);
  return softMax(dough(point) - ICING, DOUGH_HEIGHT + 0.014 + drips - y, 0.008);
}

const random = createRandom(7);

function sprinkle(index) {
  const turn = (2 * Math.PI * (index + 0.6 * random())) / SPRINKLES;
  const tilt = -0.55 + 1.5 * ((index * 0.382) % 1);
  const outward = ([across, up]) => [across * Math.sin(turn), up, across * Math.cos(turn)];
  const lift = DOUGH_RADIUS + ICING;
  const centre = outward([RING_RADIUS + lift * Math.sin(tilt), DOUGH_HEIGHT + lift * Math.cos(tilt)]);
  const heading = Math.PI * random();
  const [over, along] = [0.008 * Math.cos(heading), 0.008 * Math.sin(heading)];
  const half = add(outward([over * Math.cos(tilt), -over * Math.sin(tilt)]), [
    along * Math.cos(turn),
    0,
    -along * Math.sin(turn),
  ]);
  return {
    shape: limb(subtract(centre, half), add(centre, half), 0.0042),
    box: { centre, reach: 0.013 },
    vertices: 20,
    colour: plain(SPRINKLE_COLOURS[index % SPRINKLE_COLOURS.length]),
  };
}

const ringBox = { centre: [0, 0.07, 0], reach: 0.21 };
const ring = [
  {
    shape: standing(0.008, dough),
    box: ringBox,
    vertices: 1000,
    colour: ([, y]) => mix(rgb(0xf7d69a), rgb(0xd58a38), Math.abs(y - 0.062) / 0.035),
  },
  { shape: icing, box: ringBox, vertices: 1500, colour: plain(0xff6fae) },
  ...range(SPRINKLES).map(sprinkle),
];

function stalk(point) {
  const ribs = 0.0022 * Math.cos((2 * Math.PI * point[1]) / 0.034) * clamp((point[1] - 0.03) / 0.02);
  return limb([0, 0, 0], [0, 0.215, 0], 0.034, 0.024)(point) - ribs;
}

const antenna = [
  {
    shape: standing(0.008, blend(0.03, stalk, ellipsoid([0, 0.002, 0], [0.062, 0.026, 0.062]))),
    box: { centre: [0, 0.12, 0], reach: 0.13 },
    vertices: 2100,
    colour: ([, y]) => mix(rgb(0x11a59a), rgb(0x86ec7a), y / 0.2),
  },
  {
    ...bead([0, 0.243, 0], [0.057, 0.057, 0.057], 0xffc81e, 900),
    colour: ([, y]) => mix(rgb(0xff8a1e), rgb(0xffe03a), (y - 0.19) / 0.1),
  },
];

/** A beach ball of six gores. */
const ball = [
  {
    ...bead([0, 0.15, 0], [0.15, 0.15, 0.15], 0xffffff, 2400),
    colour: ([x, , z]) => mix(rgb(0xfff3e0), rgb(0xff4f5e), 0.5 + 6 * Math.sin(3 * Math.atan2(x, z))),
  },
];

/** A castle's round tower, 46 m tall, with a hollow top and battlements. */
function masonry([x, y, z]) {
  const across = Math.hypot(x, z);
  const radius = 8.55 + 3.2 * clamp(1 - y / 26) ** 2 + 1.6 * clamp((y - 35) / 3);
  const gaps = 0.5 + 0.5 * Math.tanh(4 * Math.cos(8 * Math.atan2(x, z)));
  const top = 42.5 + (1.2 + 2.3 * gaps) * clamp((across - 6.4) / 0.8);
  return softMax(across - radius, y - top, 0.8);
}

const tower = [
  {
    shape: standing(0.4, masonry),
    box: { centre: [0, 23, 0], reach: 24 },
    vertices: 2400,
    colour: ([, y]) => mix(rgb(0x8d8577), rgb(0xd9cfb8), y / 46),
  },
];

export const TOYS = { jelly, bear, ring, ball, antenna, tower };
