import { createRequire } from 'node:module';
import path from 'node:path';
import { packageRoot } from '@main/platform/installation';

export const RECORDER = path.join(packageRoot(), 'test', 'support', 'record-statements.cjs');

createRequire(import.meta.url)(RECORDER);
