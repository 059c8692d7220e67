import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { LOCAL_MODEL } from '@shared/embeddings/model';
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

const BY_HAND = `Or copy ${LOCAL_MODEL} to this computer and name its folder with --model-folder or HEDDLE_MODEL_FOLDER.`;

export interface ModelPaths {
  folder: string;
  tokenizer: string;
  tokenizerConfig: string;
  weights: string;
}

function filesOf(precision: Precision): ModelFile[] {
  return [TOKENIZER, TOKENIZER_CONFIG, WEIGHTS[precision]];
}

function pathsIn(folder: string, precision: Precision): ModelPaths {
  const [tokenizer, tokenizerConfig, weights] = filesOf(precision).map(({ name }) => path.join(folder, name));
  return { folder, tokenizer, tokenizerConfig, weights };
}

function isIntact(content: Buffer, { sha256 }: ModelFile): boolean {
  return createHash('sha256').update(content).digest('hex') === sha256;
}

async function readIntact(folder: string, file: ModelFile): Promise<Buffer | undefined> {
  const content = await fs.readFile(path.join(folder, file.name)).catch(() => undefined);
  return content && isIntact(content, file) ? content : undefined;
}

/** Takes the model's own folder, or a Transformers.js cache that holds it. */
function modelFolderIn(folder: string): string {
  const nested = path.resolve(folder, LOCAL_MODEL);
  return existsSync(nested) ? nested : path.resolve(folder);
}

async function readGiven(folder: string, file: ModelFile): Promise<Buffer> {
  const content = await readIntact(folder, file);
  if (content) return content;
  const location = path.join(folder, file.name);
  const fault = existsSync(location) ? `is not the published file of ${LOCAL_MODEL}` : 'does not exist';
  throw inputError(
    'model-unusable',
    `${location} ${fault}.`,
    `Name a folder that holds an unchanged copy of ${LOCAL_MODEL}.`,
  );
}

async function download(file: ModelFile, { signal, progress }: WorkOptions): Promise<Buffer> {
  const hub = process.env.HF_ENDPOINT?.replace(/\/+$/, '') || 'https://huggingface.co';
  const url = `${hub}/${LOCAL_MODEL}/resolve/main/${file.name}`;
  const content = Buffer.alloc(file.bytes);
  try {
    const response = await fetchOnNetwork(url, { signal });
    if (!response.ok || !response.body) throw new Error(`status ${response.status}`);
    let done = 0;
    for await (const part of response.body as AsyncIterable<Uint8Array>) {
      if (done + part.length > file.bytes) throw new Error('it is larger than the published file');
      content.set(part, done);
      done += part.length;
      progress({ unit: 'bytes of the model', done, total: file.bytes });
    }
    if (!isIntact(content, file)) throw new Error('its checksum is not that of the published file');
    return content;
  } catch (error) {
    signal.throwIfAborted();
    throw new HeddleError('model-download', `${url} could not be downloaded: ${networkFault(error, url)}.`, {
      remedy: `Check the network and try again. ${BY_HAND}`,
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
): Promise<ModelPaths> {
  const folder = path.join(models, LOCAL_MODEL);
  for (const file of filesOf(precision)) {
    if (await readIntact(folder, file)) continue;
    const content = source ? await readGiven(modelFolderIn(source), file) : await download(file, options);
    await writeFileAtomically(path.join(folder, file.name), content);
  }
  return pathsIn(folder, precision);
}

/** The checked files of the local model: those in HEDDLE_MODEL_FOLDER, or else the home's. */
export async function locateModel(models: string, precision: Precision, options: WorkOptions): Promise<ModelPaths> {
  if (!process.env.HEDDLE_MODEL_FOLDER) return installModel(models, precision, options);
  const folder = modelFolderIn(process.env.HEDDLE_MODEL_FOLDER);
  for (const file of filesOf(precision)) await readGiven(folder, file);
  return pathsIn(folder, precision);
}
