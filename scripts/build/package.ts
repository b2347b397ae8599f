import { join } from 'node:path';
import { bundleCli, ROOT } from './bundle.js';

await bundleCli(join(ROOT, 'dist'));
