import path from 'node:path';
import type { CallInput, JobInput } from '@shared/contract';
import type { BackfillDetails, BackfillResult, Coverage } from '@shared/embeddings/backfill';
import type { ProviderChoice } from '@shared/embeddings/model';
import { errorText, inputError } from '@shared/errors';
import type { LeaveOut } from '@shared/selection';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { presentJob } from '../../job-results';
import { commaList, wholeNumber } from '../../options';
import { readSecret } from '../../prompts';
import { EXCEPT, leaveOutOf, showingSkipped, SKIP_BUSY } from '../../selection';
import { count, fields, table } from '../../text';
import { addLinkCommands } from './links';
import { addSearchCommand } from './search';

interface EmbedFlags extends Omit<ProviderChoice, 'kind'>, LeaveOut {
  plan?: string;
  name?: string;
  label?: string;
  type?: string;
  text: string[];
  property?: string;
  provider?: string;
  modelFolder?: string;
  analyzer?: string;
  chunkTokens?: number;
  chunkOverlap?: number;
  chunks: boolean;
  acceptFailures?: boolean;
  keepFresh?: boolean;
}

const ACCEPT_FAILURES = ['--accept-failures', 'switch to a new model even if some texts failed with it'] as const;

function coverageText({ databases }: Coverage): string {
  const rows = databases.map(({ target, shard, fresh, stale, missing, empty, error }) => [
    shard && !target.endsWith(`.${shard}`) ? `${target}.${shard}` : target,
    ...(error ? [null, null, null, null, errorText(error)] : [fresh, stale, missing, empty, '']),
  ]);
  return table(['TARGET', 'FRESH', 'STALE', 'MISSING', 'EMPTY', ''], rows);
}

function detailsText(details: BackfillDetails): string {
  const { model, dimensions, tokens, seconds, long } = details;
  const estimates = fields({
    Model: `${model}, ${dimensions} dimensions`,
    Estimate: `${count(tokens, 'token')}, ${count(seconds, 'second')}`,
    'Long texts': long > 0 ? `about ${count(long, 'text')} over the model's limit` : undefined,
  });
  return `${coverageText(details)}\n\n${estimates}`;
}

function resultText(result: BackfillResult): string {
  const { embedded, unchanged, empty, failed, changed, cut, chunks, copies, notSwitched } = result;
  const summary = fields({
    Definition: result.definition,
    Model: `${result.model}, ${result.dimensions} dimensions`,
    Embedded: embedded,
    Unchanged: unchanged,
    Empty: empty,
    Failed: failed > 0 ? `${failed}, listed in ${result.failuresFile}` : 0,
    Chunks: chunks || undefined,
    Copies: copies || undefined,
  });
  const notes = [
    cut > 0 && `Only the start of ${count(cut, 'text')} was embedded. --chunk-tokens embeds all of a long text.`,
    changed > 0 && `${count(changed, 'text')} changed meanwhile. Run the backfill again.`,
    notSwitched.length > 0 &&
      `Search in ${notSwitched.join(', ')} still uses the earlier model. Correct the failed texts and run it again, or pass --accept-failures.`,
  ];
  return [summary, ...notes.filter(Boolean)].join('\n\n');
}

const backfill = showingSkipped({
  text: resultText,
  details: detailsText,
  hasDifferences: ({ failed }: BackfillResult) => failed > 0,
});

function providerOf({ provider, ...flags }: EmbedFlags): ProviderChoice | undefined {
  const { model, url, dimensions, maxTokens, precision, documentPrefix, queryPrefix } = flags;
  const settings = { model, url, dimensions, maxTokens, precision, documentPrefix, queryPrefix };
  if (provider) {
    const [kind, ...named] = provider.split(':');
    return { ...settings, kind: kind as ProviderChoice['kind'], model: model ?? (named.join(':') || undefined) };
  }
  if (Object.values(settings).every((value) => value === undefined)) return undefined;
  throw inputError('usage', "A model's settings were given without its provider.", 'Pass --provider as well.');
}

function chunkingOf({ chunks, chunkTokens: tokens, chunkOverlap }: EmbedFlags): JobInput<'embed'>['chunking'] {
  if (tokens !== undefined) return { tokens, overlap: chunkOverlap ?? Math.floor(tokens / 8) };
  if (chunkOverlap === undefined) return chunks ? undefined : null;
  throw inputError('usage', 'An overlap was given without a size for chunks.', 'Pass --chunk-tokens as well.');
}

async function leavesComputer(provider: ProviderChoice | undefined): Promise<boolean> {
  const { modelSettings, outsideHost, providerChoice } = await import('@shared/embeddings/model');
  const choice = providerChoice.safeParse(provider).data;
  return choice !== undefined && outsideHost(modelSettings(choice)) !== undefined;
}

async function embed(cli: Invocation, target: string | undefined, flags: EmbedFlags): Promise<void> {
  const { plan, name, label, type, text, property, analyzer, acceptFailures, modelFolder, precision } = flags;
  const provider = providerOf(flags);
  const input = { ...leaveOutOf(cli, flags), target, plan, name, label, type, text, property, provider, analyzer };
  const chunking = chunkingOf(flags);
  if (modelFolder && !cli.options.dryRun)
    await cli.call('embeddings/install-model', {
      folder: path.resolve(modelFolder),
      precision,
      model: provider?.model?.includes('multilingual') ? 'multilingual' : 'english',
    });
  const confirms = await leavesComputer(provider);
  await cli.job('embed', { ...input, chunking, acceptFailures, keepFresh: flags.keepFresh }, { ...backfill, confirms });
}

async function list(cli: Invocation, target: string | undefined): Promise<void> {
  const [{ scopeTitle }, { modelTitle }] = await Promise.all([
    import('@shared/embeddings/backfill'),
    import('@shared/embeddings/model'),
  ]);
  await cli.show('embeddings/list', { target, server: cli.options.server }, ({ definitions }) =>
    table(
      ['NAME', 'FOR', 'OF', 'TEXT', 'PROPERTY', 'MODEL'],
      definitions.map(({ name, scope, subject, text, property, model }) => [
        name,
        scopeTitle(scope),
        subject.name,
        text.join(','),
        property,
        modelTitle(model),
      ]),
    ),
  );
}

async function saveKey(cli: Invocation, provider: string, { remove }: { remove?: boolean }): Promise<void> {
  const { PROVIDER_DEFAULTS } = await import('@shared/embeddings/model');
  const url = Object.entries(PROVIDER_DEFAULTS).find(([kind]) => kind === provider)?.[1].url ?? provider;
  const what = `${remove ? 'Remove' : 'Save'} the key for ${url}`;
  const key = remove || cli.options.dryRun ? '' : await readSecret(`API key for ${url}`);
  if (cli.options.dryRun || remove)
    return cli.change(what, 'embeddings/save-key', { url, key }, () => 'The key is removed.');
  if (!key.trim()) throw inputError('key-missing', 'No key was given.', 'Type it, or pass it on standard input.');
  const saved = await cli.call('embeddings/save-key', { url, key });
  if (saved.kept === 'keychain') return cli.print(saved, () => 'The key is in the keychain.');
  throw inputError(
    'no-keychain',
    'This computer has no keychain that takes the key, so it was not saved.',
    `Set ${saved.variable} in the environment or the password file instead.`,
  );
}

function addEmbedCommand(program: Command): void {
  presentJob('embed', backfill);
  program
    .add('embed [target]', 'compute the vectors that are missing or stale, create the indexes, and save the definition')
    .option('--plan <plan>', 'every tenant of this plan, in place of a target')
    .option('--label <label>', 'the nodes to embed')
    .option('--type <type>', 'the relationships to embed, in place of a label')
    .requiredOption('--text <properties>', 'the properties that hold the text, separated by commas', commaList)
    .option('--property <name>', 'where the vector goes (default: embedding)')
    .option('--name <name>', 'the name to save the definition under')
    .option(
      '--provider <provider>',
      'local, openai, ollama or voyage, also as KIND:MODEL, such as local:multilingual (default: as before, or local)',
    )
    .option('--model <name>', "the provider's model")
    .option('--url <address>', "the provider's address, such as that of an OpenAI-compatible server")
    .option('--dimensions <count>', 'ask the model for shorter vectors', wholeNumber)
    .option('--max-tokens <count>', 'how much of a text the model reads', wholeNumber)
    .option('--document-prefix <text>', 'put before each text, for models that expect it')
    .option('--query-prefix <text>', 'put before each question, for models that expect it')
    .choice('--precision <kind>', "of the local model's weights (default: q8)", ['q8', 'fp32'])
    .option('--model-folder <folder>', 'copy the local model from here, not from the internet')
    .option('--analyzer <name>', 'of the full-text index (default: english with the local model)')
    .option('--chunk-tokens <count>', 'split long texts into chunk nodes of this size', wholeNumber)
    .option('--chunk-overlap <count>', 'tokens that neighbouring chunks share (default: an eighth)', wholeNumber)
    .option('--no-chunks', 'stop splitting long texts')
    .option('--keep-fresh', 'have the agent embed what changes from now on')
    .option('--no-keep-fresh', 'stop that')
    .option(...ACCEPT_FAILURES)
    .option(...EXCEPT)
    .option(...SKIP_BUSY)
    .run(embed);
}

export function addEmbeddingCommands(program: Command): void {
  addEmbedCommand(program);
  const embeddings = program.add('embeddings', 'saved backfills, their coverage, keys and the local model');
  const saved = presentJob('embed-saved', backfill);
  const removal = presentJob(
    'embed-remove',
    showingSkipped({
      confirms: true,
      text: ({ definition, kept }) =>
        kept ? `${definition} stays, for the targets that were left out.` : `${definition} is removed.`,
    }),
  );

  embeddings.add('list [target]', 'list the saved definitions').run(list);

  embeddings
    .add('run <definition> [target]', 'run a saved definition, or only its part in one tenant or shard')
    .option(...ACCEPT_FAILURES)
    .option(...EXCEPT)
    .option(...SKIP_BUSY)
    .run((cli, definition: string, target: string | undefined, flags: Pick<EmbedFlags, 'acceptFailures'> & LeaveOut) =>
      cli.job('embed-saved', { ...flags, ...leaveOutOf(cli, flags), definition, target }, saved),
    );

  embeddings
    .add('coverage <definition>', 'count fresh, stale, missing and empty texts for each tenant and shard')
    .run((cli, definition: string) =>
      cli.show(
        'embeddings/coverage',
        { definition, server: cli.options.server },
        {
          text: coverageText,
          hasDifferences: ({ stale, missing, databases }) =>
            stale + missing > 0 || databases.some(({ error }) => error),
        },
      ),
    );

  embeddings
    .add('remove <definition>', 'remove a definition with its vectors, chunks and indexes')
    .option('--keep-vectors', 'remove the definition alone')
    .option(...EXCEPT)
    .option(...SKIP_BUSY)
    .run((cli, definition: string, flags: { keepVectors?: boolean } & LeaveOut) =>
      cli.job('embed-remove', { ...flags, ...leaveOutOf(cli, flags), definition }, removal),
    );

  embeddings
    .add(
      'key <provider>',
      'save the API key of openai, voyage or an address in the keychain, from a prompt or standard input',
    )
    .option('--remove', 'remove the saved key')
    .run(saveKey);

  embeddings
    .add('install-model [folder]', 'download the local model now, or copy it from a folder')
    .choice('--precision <kind>', 'of its weights', ['q8', 'fp32'], 'q8')
    .choice('--model <name>', 'which one', ['english', 'multilingual', 'reranker'], 'english')
    .run((cli, folder: string | undefined, { precision, model }: CallInput<'embeddings/install-model'>) =>
      cli.change(
        'Install the local model',
        'embeddings/install-model',
        { folder: folder && path.resolve(folder), precision, model },
        (installed) => `The model is in ${installed.folder}.`,
      ),
    );

  addSearchCommand(program);
  addLinkCommands(program);
}
