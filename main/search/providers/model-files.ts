import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { rmdir } from 'node:fs/promises';
import path from 'node:path';
import { LOCAL_MODEL, MULTILINGUAL_MODEL, RERANKER_MODEL } from '@shared/embeddings/model';
import { HeddleError, inputError } from '@shared/errors';
import type { WorkOptions } from '@main/jobs/definition';
import { writeFileAtomically } from '@main/platform/files';
import { fetchOnNetwork, networkFault } from '@main/platform/network';

export type Precision = 'q8' | 'fp32';

export const LOCAL_DIMENSIONS = 384;
export const LOCAL_MAX_TOKENS = 512;

interface ModelFile {
  name: string;
  bytes: number;
  sha256: string;
}

const TOKENIZER = {
  name: 'tokenizer.json',
  bytes: 711_661,
  sha256: 'da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0',
};
const TOKENIZER_CONFIG = {
  name: 'tokenizer_config.json',
  bytes: 366,
  sha256: '9261e7d79b44c8195c1cada2b453e55b00aeb81e907a6664974b4d7776172ab3',
};
const WEIGHTS: Record<Precision, ModelFile> = {
  q8: {
    name: 'onnx/model_quantized.onnx',
    bytes: 22_972_370,
    sha256: 'afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1',
  },
  fp32: {
    name: 'onnx/model.onnx',
    bytes: 90_387_606,
    sha256: '759c3cd2b7fe7e93933ad23c4c9181b7396442a2ed746ec7c1d46192c469c46e',
  },
};

/** The tokenizer, its settings and the weights, as their makers publish them. */
const OTHER_MODELS: Record<string, ModelFile[]> = {
  [MULTILINGUAL_MODEL]: [
    {
      name: 'tokenizer.json',
      bytes: 9_081_518,
      sha256: '2c3387be76557bd40970cec13153b3bbf80407865484b209e655e5e4729076b8',
    },
    {
      name: 'tokenizer_config.json',
      bytes: 526,
      sha256: '5036ea374ffedd706e3bef33e2e0d6953cb868ef8a490e76e32ba0faa37a6b9b',
    },
    {
      name: 'model.safetensors',
      bytes: 470_641_600,
      sha256: 'eaa086f0ffee582aeb45b36e34cdd1fe2d6de2bef61f8a559a1bbc9bd955917b',
    },
  ],
  [RERANKER_MODEL]: [
    {
      name: 'tokenizer.json',
      bytes: 711_396,
      sha256: 'd241a60d5e8f04cc1b2b3e9ef7a4921b27bf526d9f6050ab90f9267a1f9e5c66',
    },
    {
      name: 'tokenizer_config.json',
      bytes: 1330,
      sha256: 'a5c2e5a7b1a29a0702cd28c08a399b5ecc110c263009d17f7e3b415f25905fd8',
    },
    {
      name: 'model.safetensors',
      bytes: 90_870_598,
      sha256: '821d1aa69520101d6e0737f78a042ae25b19e5cb9160701909d10434f4aeb0ae',
    },
  ],
};

export interface ModelPaths {
  folder: string;
  tokenizer: string;
  tokenizerConfig: string;
  weights: string;
}

function filesOf(model: string, precision: Precision): ModelFile[] {
  return OTHER_MODELS[model] ?? [TOKENIZER, TOKENIZER_CONFIG, WEIGHTS[precision]];
}

function pathsIn(folder: string, files: ModelFile[]): ModelPaths {
  const [tokenizer, tokenizerConfig, weights] = files.map(({ name }) => path.join(folder, name));
  return { folder, tokenizer, tokenizerConfig, weights };
}

async function isIntact(folder: string, { name, sha256 }: ModelFile): Promise<boolean> {
  const hash = createHash('sha256');
  try {
    for await (const part of createReadStream(path.join(folder, name), { highWaterMark: 2 ** 20 }))
      hash.update(part as Buffer);
  } catch {
    return false;
  }
  return hash.digest('hex') === sha256;
}

/** Takes the model's own folder, or a cache that holds it under its name. */
function modelFolderIn(folder: string, model: string): string {
  const nested = path.resolve(folder, model);
  return existsSync(nested) ? nested : path.resolve(folder);
}

async function requireGiven(folder: string, model: string, file: ModelFile): Promise<string> {
  const location = path.join(folder, file.name);
  if (await isIntact(folder, file)) return location;
  const fault = existsSync(location) ? `is not the published file of ${model}` : 'does not exist';
  throw inputError(
    'model-unusable',
    `${location} ${fault}.`,
    `Name a folder that holds an unchanged copy of ${model}.`,
  );
}

async function* download(
  model: string,
  file: ModelFile,
  { signal, progress }: WorkOptions,
): AsyncGenerator<Uint8Array> {
  const hub = process.env.HF_ENDPOINT?.replace(/\/+$/, '') || 'https://huggingface.co';
  const url = `${hub}/${model}/resolve/main/${file.name}`;
  const hash = createHash('sha256');
  try {
    const response = await fetchOnNetwork(url, { signal });
    if (!response.ok || !response.body) throw new Error(`status ${response.status}`);
    let done = 0;
    for await (const part of response.body as AsyncIterable<Uint8Array>) {
      if ((done += part.length) > file.bytes) throw new Error('it is larger than the published file');
      hash.update(part);
      yield part;
      progress({ unit: 'bytes of the model', done, total: file.bytes });
    }
    if (hash.digest('hex') !== file.sha256) throw new Error('its checksum is not that of the published file');
  } catch (error) {
    signal.throwIfAborted();
    throw new HeddleError('model-download', `${url} could not be downloaded: ${networkFault(error, url)}.`, {
      remedy: `Check the network and try again. Or copy ${model} to this computer and name its folder with --model-folder, "heddle embeddings install-model" or HEDDLE_MODEL_FOLDER.`,
      cause: error,
    });
  }
}

/** Puts what is missing or damaged into `models`, from `source` or else from the hub. A file appears whole or not at all. */
export async function installModel(
  models: string,
  precision: Precision,
  options: WorkOptions,
  source?: string,
  model = LOCAL_MODEL,
): Promise<ModelPaths> {
  const [folder, files] = [path.join(models, model), filesOf(model, precision)];
  for (const file of files) {
    if (await isIntact(folder, file)) continue;
    const given = source && (await requireGiven(modelFolderIn(source, model), model, file));
    const location = path.join(folder, file.name);
    await writeFileAtomically(location, given ? createReadStream(given) : download(model, file, options)).catch(
      async (error: unknown) => {
        // It goes only if it is empty.
        await rmdir(path.dirname(location)).catch(() => undefined);
        throw error;
      },
    );
  }
  return pathsIn(folder, files);
}

/** The checked files of a local model: those in HEDDLE_MODEL_FOLDER, or else the home's. */
export async function locateModel(
  models: string,
  precision: Precision,
  options: WorkOptions,
  model = LOCAL_MODEL,
): Promise<ModelPaths> {
  const given = process.env.HEDDLE_MODEL_FOLDER;
  // Where that folder lacks one of the other models, it was meant for the default one.
  if (!given || (model !== LOCAL_MODEL && !existsSync(path.resolve(given, model))))
    return installModel(models, precision, options, undefined, model);
  const [folder, files] = [modelFolderIn(given, model), filesOf(model, precision)];
  for (const file of files) await requireGiven(folder, model, file);
  return pathsIn(folder, files);
}
