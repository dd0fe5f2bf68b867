// Steps a scene's pinned crowds.
import { serve } from "../simulation/serve.js";
import { createCrowdSimulation } from "./crowd.js";

serve(createCrowdSimulation());
