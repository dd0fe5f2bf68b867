import { compareOneBody } from "../one-body.js";
import { BOUNCING } from "../scenes.js";

export const run = () => compareOneBody(BOUNCING, 10, 25);
