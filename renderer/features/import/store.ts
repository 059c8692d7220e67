import { plain } from '@renderer/app/bridge';
import { pickSavePath } from '@renderer/app/desktop';
import { service } from '@renderer/app/service';
import { toast } from '@renderer/app/toasts';
import { useAction } from '@renderer/components/use-call';
import type { SourcePreview } from '@shared/csv/profile';
import { errorInfo, type ErrorInfo } from '@shared/errors';
import { sqlitePath } from '@shared/mapping/databases';
import { adoptNewSources, missingColumns } from '@shared/mapping/edit';
import { checkMapping } from '@shared/mapping/parse';
import type { Problem } from '@shared/mapping/problems';
import { isUrl, MAPPING_VERSION, type Mapping, type SourceMapping } from '@shared/mapping/schema';
import type { CallOptions } from '@shared/service';
import { defineStore } from 'pinia';
import { computed, ref, shallowReactive } from 'vue';

export const DATA_FILES = [
  {
    name: 'Data files',
    extensions: 'csv tsv txt psv xlsx xlsm parquet json jsonl ndjson ttl nt md db sqlite sqlite3 gz zip'.split(' '),
  },
  { name: 'All files', extensions: ['*'] },
];
export const MAPPING_FILES = [{ name: 'Mappings', extensions: ['yaml', 'yml', 'json', 'zip'] }];

const STOPPED: ErrorInfo = {
  code: 'cancelled',
  message: 'Reading was stopped.',
  remedy: 'Try again to see the rows as they are read with these settings.',
};

const emptyMapping = (): Mapping => ({ version: MAPPING_VERSION, sources: {}, nodes: {}, relationships: {} });
/** Where a source's rows come from, without the sheet or the table that a suggestion adds. */
const originOf = ({ file, sql }: SourceMapping): string =>
  sql ? (sqlitePath(sql.url) ?? sql.url ?? `$${sql.urlFrom}`) : String(file);
const graphText = ({ nodes, relationships }: Mapping): string => JSON.stringify([nodes, relationships]);

/** The mapping on the Import page, and what its files hold. */
export const useImportStore = defineStore('import', () => {
  const mapping = ref(emptyMapping());
  const previews = shallowReactive(new Map<string, SourcePreview>());
  const readErrors = shallowReactive(new Map<string, ErrorInfo>());
  const file = ref<string>();
  const savedText = ref<string>();
  const suggestion = ref({ graph: graphText(mapping.value), notes: [] as string[] });

  const sources = computed(() => Object.keys(mapping.value.sources));
  const isSaved = computed(() => savedText.value === JSON.stringify(mapping.value));
  /** Until the operator edits it, the mapping follows the files. */
  const isAsSuggested = computed(() => suggestion.value.graph === graphText(mapping.value));
  /** What the model that was opened has and its mapping lacks. */
  const modelNotes = ref<string[]>([]);
  const notes = computed(() => (isAsSuggested.value ? suggestion.value.notes : modelNotes.value));

  const headers = computed(
    () => new Map([...previews].map(([name, { columns }]) => [name, columns.map((one) => one.name)])),
  );
  const columnsOf = (source: string): string[] => headers.value.get(source) ?? [];

  const problems = computed((): Problem[] => {
    const checked = checkMapping(mapping.value);
    if (!checked.mapping) return checked.problems;
    return sources.value
      .filter((source) => previews.has(source))
      .flatMap((source) =>
        missingColumns(mapping.value, source, columnsOf(source)).map((column) => ({
          path: `sources.${source}`,
          message: `there is no single column "${column}"`,
        })),
      );
  });

  // A new reading takes the place of the one under way, and takes over what that one has left to do.
  const unread = new Set<string>();
  const unadded = new Set<SourceMapping>();

  async function readSource(options: CallOptions, name: string): Promise<void> {
    try {
      previews.set(name, await service.call('csv/preview', { source: mapping.value.sources[name] }, options));
      readErrors.delete(name);
    } catch (error) {
      options.signal?.throwIfAborted();
      showUnreadable(name, errorInfo(error));
    }
  }

  function showUnreadable(name: string, error: ErrorInfo): void {
    previews.delete(name);
    readErrors.set(name, error);
  }

  async function readUnread(options: CallOptions): Promise<void> {
    for (const name of unread) {
      if (sources.value.includes(name)) await readSource(options, name);
      unread.delete(name);
    }
  }

  async function suggest(options: CallOptions, replacesEdits: boolean): Promise<void> {
    const asked = JSON.stringify(mapping.value);
    const added = [...unadded];
    const given = [...Object.values(mapping.value.sources), ...added];
    const answer = await service
      .call('mappings/suggest', { sources: given }, options)
      .finally(() => options.signal?.aborted || unadded.clear());

    const wasEditedMeanwhile = JSON.stringify(mapping.value) !== asked;
    if (wasEditedMeanwhile || !(replacesEdits || isAsSuggested.value)) {
      const part = (source: SourceMapping): string =>
        JSON.stringify([
          originOf(source),
          source.entry,
          source.sheet,
          source.records,
          source.sql?.table,
          source.sql?.query,
        ]);
      const known = new Set(Object.values(mapping.value.sources).map(part));
      const isAdded = (name: string): boolean => {
        const source = answer.mapping.sources[name];
        return added.some((one) => originOf(one) === originOf(source)) && !known.has(part(source));
      };
      for (const name of Object.keys(answer.mapping.sources).filter(isAdded)) {
        adoptNewSources(mapping.value, answer.mapping, [name]);
        previews.set(sources.value.at(-1)!, answer.previews[name]);
      }
      return;
    }
    clear(answer.mapping);
    for (const [name, preview] of Object.entries(answer.previews)) previews.set(name, preview);
    suggestion.value = { graph: graphText(answer.mapping), notes: answer.notes };
  }

  async function catchUp(options: CallOptions, mayFollow: boolean): Promise<void> {
    await readUnread(options);
    const follows = mayFollow && isAsSuggested.value && readErrors.size === 0;
    if (follows || unadded.size > 0) await suggest(options, false);
  }

  async function open(options: CallOptions, path: string): Promise<void> {
    const opened = await service.call('mappings/open', { file: path }, options);
    clear(opened.mapping);
    modelNotes.value = opened.notes;
    [file.value, savedText.value] = [path, JSON.stringify(mapping.value)];
    for (const name of sources.value) unread.add(name);
    await readUnread(options);
  }

  function clear(next: Mapping): void {
    mapping.value = next;
    modelNotes.value = [];
    for (const held of [previews, readErrors, unread, unadded]) held.clear();
  }

  const reading = useAction((options, work: (options: CallOptions) => Promise<void>) => work(options));

  function addSources(added: SourceMapping[]): Promise<void> {
    for (const source of added) unadded.add(source);
    return reading.run((options) => catchUp(options, false));
  }

  async function isMapping(location: string): Promise<boolean> {
    if (isUrl(location) || !/\.(ya?ml|json|zip)$/i.test(location)) return false;
    // Reading it as data reports what is wrong with it.
    return (await service.call('mappings/recognise', { file: location }).catch(() => undefined))?.isMapping ?? false;
  }

  /** Takes data files, folders, URLs, or a mapping. */
  async function addFiles(locations: string[]): Promise<void> {
    for (const location of locations) {
      if (await isMapping(location)) return reading.run((options) => open(options, location));
    }
    return addSources(locations.map((file) => ({ file })));
  }

  /** A setting that is undefined goes back to being detected. */
  function changeSource(name: string, changes: Partial<SourceMapping>): Promise<void> {
    mapping.value.sources[name] = plain({ ...mapping.value.sources[name], ...changes });
    unread.add(name);
    return reading.run((options) => catchUp(options, !('file' in changes)));
  }

  function suggestAgain(): Promise<void> {
    return reading.run(async (options) => {
      await readUnread(options);
      await suggest(options, true);
    });
  }

  function stopReading(): void {
    reading.cancel();
    for (const name of unread) showUnreadable(name, STOPPED);
    unread.clear();
    unadded.clear();
  }

  const saving = useAction(async () => {
    const path = await pickSavePath({ title: 'Save the mapping', name: 'mapping.yaml', filters: MAPPING_FILES });
    if (!path) return;
    await service.call('mappings/save', { mapping: mapping.value, file: path });
    [file.value, savedText.value] = [path, JSON.stringify(mapping.value)];
    toast('success', `Saved ${path}`);
  });

  function startOver(): void {
    reading.cancel();
    clear(emptyMapping());
    suggestion.value = { graph: graphText(mapping.value), notes: [] };
    file.value = savedText.value = reading.error.value = saving.error.value = undefined;
  }

  return {
    mapping,
    previews,
    readErrors,
    file,
    sources,
    isSaved,
    isAsSuggested,
    notes,
    problems,
    isReading: reading.loading,
    readingProgress: reading.progress,
    error: computed(() => reading.error.value ?? saving.error.value),
    columnsOf,
    addFiles,
    addSources,
    changeSource,
    suggestAgain,
    stopReading,
    save: saving.run,
    startOver,
  };
});
