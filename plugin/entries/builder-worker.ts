// Builds one asset. Progress goes as messages of its own, which need no answer from a thread that is busy.
import { serve } from "../simulation/serve.js";
import { createBuilder } from "./builder.js";

serve(createBuilder((progress) => postMessage({ progress })));
