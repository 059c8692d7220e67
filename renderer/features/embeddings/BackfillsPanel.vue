<script setup lang="ts">
import { Plus, Sparkles } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import { leaveOutFlags } from '@renderer/components/cli-flags';
import DataTable from '@renderer/components/DataTable.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import { formatCount } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import LeaveOutFields from '@renderer/components/LeaveOutFields.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import { scopeTitle, type EmbeddingDefinition } from '@shared/embeddings/backfill';
import { modelTitle } from '@shared/embeddings/model';
import type { LeaveOut } from '@shared/selection';
import { NButton, NCheckbox } from 'naive-ui';
import { computed, ref, shallowRef, watch } from 'vue';
import { useRoute, useRouter } from 'vue-router';
import BackfillDialog from './BackfillDialog.vue';
import BackfillOutcome from './BackfillOutcome.vue';
import DefinitionCard from './DefinitionCard.vue';

const columns: Column<EmbeddingDefinition>[] = [
  { key: 'name', title: 'Name' },
  { key: 'scope', title: 'For', value: ({ scope }) => scopeTitle(scope) },
  { key: 'subject', title: 'Of', value: ({ subject }) => subject.name },
  { key: 'model', title: 'Model', value: ({ model }) => modelTitle(model) },
];

const route = useRoute();
const router = useRouter();
const list = useCall('embeddings/list', {});
const chosenName = ref<string>();
const chosen = computed(() => {
  const definitions = list.data.value?.definitions ?? [];
  return definitions.find(({ name }) => name === chosenName.value) ?? definitions[0];
});

const dialog = shallowRef<{ kind: 'form' | 'run' | 'remove'; definition?: EmbeddingDefinition }>();
const keepVectors = ref(false);
const close = (): void => void (dialog.value = undefined);
const leaveOut = ref<LeaveOut>({});
const isForPlan = computed(() => 'plan' in (dialog.value?.definition?.scope ?? {}));
watch(dialog, () => ([keepVectors.value, leaveOut.value] = [false, {}]));

watch(
  () => route.query.new,
  (asked) => {
    if (asked === undefined) return;
    dialog.value = { kind: 'form' };
    void router.replace({ query: {} });
  },
  { immediate: true },
);
</script>

<template>
  <CallResult v-slot="{ data }" :call="list">
    <EmptyState
      v-if="!chosen"
      :icon="Sparkles"
      title="Nothing is embedded yet"
      description="A backfill gives each text a vector and builds the indexes for search. The default model runs on this computer and needs no account."
    >
      <NButton type="primary" @click="dialog = { kind: 'form' }">New backfill</NButton>
    </EmptyState>
    <template v-else>
      <div class="row">
        <span class="grow muted">{{ formatCount(data.definitions.length, 'saved definition') }}</span>
        <NButton type="primary" @click="dialog = { kind: 'form' }">
          <template #icon><Plus /></template>
          New backfill
        </NButton>
      </div>
      <DataTable
        v-if="data.definitions.length > 1"
        label="Saved definitions"
        :rows="data.definitions"
        :columns
        :row-key="({ name }) => name"
        :selected="chosen.name"
        :max-height="240"
        @open="({ name }) => (chosenName = name)"
      />
      <DefinitionCard :definition="chosen" @act="(kind) => (dialog = { kind, definition: chosen })" />
    </template>
  </CallResult>

  <BackfillDialog
    v-if="dialog?.kind === 'form'"
    :earlier="dialog.definition"
    @close="close"
    @saved="chosenName = $event"
  />
  <JobDialog
    v-else-if="dialog?.kind === 'run' && dialog.definition"
    show
    :at-once="!isForPlan"
    :title="`Run ${dialog.definition.name}`"
    kind="embed-saved"
    :input="{ definition: dialog.definition.name, ...leaveOut }"
    action="Embed"
    :cli="['embeddings', 'run', dialog.definition.name, ...leaveOutFlags(leaveOut)]"
    @update:show="close"
  >
    <template v-if="isForPlan" #default><LeaveOutFields v-model="leaveOut" /></template>
    <template #result="{ result }"><BackfillOutcome :result /></template>
  </JobDialog>
  <JobDialog
    v-else-if="dialog?.definition"
    show
    :title="`Remove ${dialog.definition.name}`"
    kind="embed-remove"
    :input="{ definition: dialog.definition.name, keepVectors, ...(!keepVectors && leaveOut) }"
    action="Remove"
    :cli="[
      'embeddings',
      'remove',
      dialog.definition.name,
      ...(keepVectors ? ['--keep-vectors'] : leaveOutFlags(leaveOut)),
    ]"
    @update:show="close"
    @done="$event.kept || close()"
  >
    <NCheckbox v-model:checked="keepVectors">Keep the vectors and indexes, and remove only the definition</NCheckbox>
    <LeaveOutFields v-if="isForPlan && !keepVectors" v-model="leaveOut" />
  </JobDialog>
</template>
