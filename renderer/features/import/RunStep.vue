<script setup lang="ts">
import FilePicker from '@renderer/components/FilePicker.vue';
import FormField from '@renderer/components/FormField.vue';
import JobPanel from '@renderer/components/JobPanel.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import TargetSelect from '@renderer/components/TargetSelect.vue';
import { useCall } from '@renderer/components/use-call';
import { plain } from '@renderer/app/bridge';
import type { JobInput } from '@shared/contract';
import { DEFAULT_MAX_DELETE_PERCENT, type ENGINES } from '@shared/imports';
import { describeProblem } from '@shared/mapping/parse';
import type { TargetSummary } from '@shared/targets';
import { NButton, NCheckbox, NInputNumber, NSelect } from 'naive-ui';
import { computed, ref, shallowRef, useTemplateRef, watchEffect } from 'vue';
import { asChoices } from './choices';
import ImportForecast from './ImportForecast.vue';
import ImportResult from './ImportResult.vue';
import PlacementForm from './PlacementForm.vue';
import { useImportStore } from './store';
import VerifyCard from './VerifyCard.vue';

const { shown } = defineProps<{ shown: boolean }>();
const emit = defineEmits<{ busy: [running: boolean]; fix: [] }>();

type Engine = (typeof ENGINES)[number];

const ENGINE_HINTS: Record<Engine, string> = {
  auto: 'Heddle chooses.',
  bolt: 'Works on every server.',
  apoc: 'Needs APOC and an empty target.',
  'load-csv': "Needs the server's import folder.",
  offline: 'For a first load into empty databases.',
};
/** The preview reads every row, so for larger files it waits for a click. */
const AUTOMATIC_PREVIEW_ROWS = 200_000;

const store = useImportStore();
const panel = useTemplateRef<{ startOver(): void }>('panel');
const targetName = ref<string | null>(null);
const target = ref<TargetSummary>();
const engine = ref<Engine>('auto');
const maxRejects = ref<number | null>(null);
const isUndoable = ref(true);
const isSync = ref(false);
const maxDeletePercent = ref<number | null>(null);
const embed = ref<string | null>(null);
const folders = ref<Partial<Record<Engine, string | null>>>({});
const isRunning = ref(false);

const embeddings = useCall('embeddings/list', () => (targetName.value ? { target: targetName.value } : undefined));
const definitions = computed(() => embeddings.data.value?.definitions.map(({ name }) => name) ?? []);
const isSharded = computed(() => target.value?.kind !== 'shard' && (target.value?.shards.length ?? 0) > 0);
const isFirstLoadOnly = computed(() => engine.value === 'apoc' || engine.value === 'offline');
const syncs = computed(() => isSync.value && !isFirstLoadOnly.value);
const undoes = computed(() => isUndoable.value && !isFirstLoadOnly.value);
const isLarge = computed(
  () => [...store.previews.values()].reduce((sum, { rowCount }) => sum + rowCount, 0) > AUTOMATIC_PREVIEW_ROWS,
);

// Edits in the other steps reach the preview only once this one is shown again.
const input = shallowRef<JobInput<'import'>>();
watchEffect(() => {
  if (!shown || isRunning.value) return;
  const folder = folders.value[engine.value] ?? undefined;
  input.value =
    target.value && store.problems.length === 0
      ? {
          mapping: plain(store.mapping),
          target: target.value.name,
          server: target.value.server,
          engine: engine.value,
          maxRejects: maxRejects.value ?? undefined,
          sync: syncs.value || undefined,
          maxDeletePercent: syncs.value ? (maxDeletePercent.value ?? undefined) : undefined,
          undoable: undoes.value || undefined,
          embed: definitions.value.find((name) => name === embed.value),
          [engine.value === 'offline' ? 'outputFolder' : 'stagingFolder']: folder,
        }
      : undefined;
});

const mappingFile = computed(() => (store.isSaved && store.file) || 'MAPPING');
const cli = computed(() => {
  const { target: into = '', server, engine, maxRejects, embed, stagingFolder, outputFolder } = input.value ?? {};
  const flags = {
    '--server': server === 'local' ? undefined : server,
    '--engine': engine === 'auto' ? undefined : engine,
    '--max-rejects': maxRejects,
    '--max-delete': input.value?.maxDeletePercent,
    '--embed': embed,
    '--staging-folder': stagingFolder,
    '--output-folder': outputFolder,
  };
  const given = Object.entries(flags).flatMap(([flag, value]) => (value === undefined ? [] : [flag, String(value)]));
  const switches = (['sync', 'undoable'] as const).filter((name) => input.value?.[name]).map((name) => `--${name}`);
  return ['import', mappingFile.value, '--into', into, ...switches, ...given];
});

function setRunning(running: boolean): void {
  isRunning.value = running;
  emit('busy', running);
}
</script>

<template>
  <div class="stack">
    <NoticeBox v-if="store.problems.length > 0" tone="error" title="The mapping cannot run yet">
      {{ describeProblem(store.problems[0]) }}.
      <template #actions><NButton size="small" @click="emit('fix')">Edit the mapping</NButton></template>
    </NoticeBox>

    <div class="card stack" :inert="isRunning">
      <div class="grid">
        <TargetSelect v-if="shown || targetName" v-model="targetName" @select="target = $event" />
        <FormField label="Engine" :hint="ENGINE_HINTS[engine]">
          <NSelect v-model:value="engine" :options="asChoices(Object.keys(ENGINE_HINTS))" />
        </FormField>
        <FormField label="Reject limit" hint="With more rejected rows than this, nothing is written.">
          <NInputNumber v-model:value="maxRejects" :min="0" :precision="0" placeholder="No limit" />
        </FormField>
        <FormField v-if="definitions.length > 0" label="Embed afterwards">
          <NSelect v-model:value="embed" :options="asChoices(definitions)" clearable placeholder="Nothing" />
        </FormField>
      </div>
      <div class="stack tight">
        <NCheckbox :checked="undoes" :disabled="isFirstLoadOnly" @update:checked="isUndoable = $event">
          Undoable: keep what the import changes, so that it can be rolled back
        </NCheckbox>
        <NCheckbox :checked="syncs" :disabled="isFirstLoadOnly" @update:checked="isSync = $event">
          Sync: delete what has one of the mapping's labels or types and is in no source
        </NCheckbox>
        <p v-if="isFirstLoadOnly" class="muted small">
          The {{ engine }} engine only makes a first load, so it has neither.
        </p>
      </div>
      <div v-if="syncs" style="max-width: 400px">
        <FormField label="Deletion limit" hint="The sync asks first if it deletes more of a label or a type.">
          <NInputNumber
            v-model:value="maxDeletePercent"
            :min="0"
            :max="100"
            :placeholder="String(DEFAULT_MAX_DELETE_PERCENT)"
          >
            <template #suffix>%</template>
          </NInputNumber>
        </FormField>
      </div>
      <FilePicker
        v-if="engine === 'load-csv'"
        v-model="folders['load-csv']"
        folder
        label="Staging folder"
        hint="The server's import folder, as this computer sees it. The local server needs none."
      />
      <FilePicker
        v-if="engine === 'offline'"
        v-model="folders.offline"
        folder
        label="Output folder"
        hint="For the files and the neo4j-admin commands. Without one, Heddle loads the local server itself."
      />
      <PlacementForm v-if="isSharded" />
    </div>

    <SectionCard title="Import" :description="input ? undefined : 'Choose a target to see what will be written.'">
      <JobPanel ref="panel" kind="import" action="Import" :input :cli :manual="isLarge" @busy="setRunning">
        <template #details="{ details }"><ImportForecast :details /></template>
        <template #result="{ result, outcome }"><ImportResult :result :job="outcome.job" /></template>
        <template #buttons="{ ended }"
          ><NButton v-if="ended" @click="panel?.startOver()">Preview again</NButton></template
        >
      </JobPanel>
    </SectionCard>
    <VerifyCard v-if="input && !isRunning" :input :mapping-file />
  </div>
</template>
