import path from 'node:path';
import { installModel } from '@main/search/providers/model-files';
import { userCache } from '../../build/setup/tools.mjs';

/** Downloads a real model once for all runs, and gives the folder that holds it. */
export async function cachedModel(model?: string): Promise<string> {
  const models = path.join(userCache(), 'models');
  await installModel(
    models,
    'q8',
    { signal: new AbortController().signal, progress: () => undefined },
    undefined,
    model,
  );
  return models;
}
