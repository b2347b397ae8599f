import type { Machine } from '../machine.js';
import { chiller } from './chiller.js';
import { compressor } from './compressor.js';
import { freezer } from './freezer.js';
import { mixer } from './mixer.js';
import { pump } from './pump.js';
import { tank } from './tank.js';

export const MACHINES: readonly Machine[] = [pump, freezer, tank, compressor, chiller, mixer];
