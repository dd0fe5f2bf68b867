import { cantilever } from "./cantilever.js";
import { character } from "./character.js";
import { crowd } from "./crowd.js";
import { cuboid } from "./cuboid.js";
import { cylinder } from "./cylinder.js";
import { dents } from "./dents.js";
import { field } from "./field.js";
import { level } from "./level.js";
import { toys } from "./toys.js";
import { yours } from "./yours.js";

/** By the name in the address. The playground opens on the first. */
export const SCENES = { toys, level, crowd, field, character, dents, cylinder, cantilever, cuboid, yours };
