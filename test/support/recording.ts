import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

export const RECORDER = fileURLToPath(new URL('record-statements.cjs', import.meta.url));

createRequire(import.meta.url)(RECORDER);
