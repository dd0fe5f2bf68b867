import { compareOneBody } from "../one-body.js";
import { POKED } from "../scenes.js";

export const run = () => compareOneBody(POKED, 15, 50);
