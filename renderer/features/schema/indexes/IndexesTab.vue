<script setup lang="ts">
import { RefreshCw, Trash2 } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import CodeBlock from '@renderer/components/CodeBlock.vue';
import DataTable from '@renderer/components/DataTable.vue';
import { formatNumber, formatTime } from '@renderer/components/format';
import IconButton from '@renderer/components/IconButton.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import LeaveOutFields from '@renderer/components/LeaveOutFields.vue';
import { vLabel } from '@renderer/components/label';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import { usePolling } from '@renderer/components/use-polling';
import type { ListedDefinition } from '@shared/contract/schema';
import { coverageText, KIND_NAMES } from '@shared/schema/definitions';
import { createCypher } from '@shared/schema/statements';
import { NButton, NCheckbox, NInput } from 'naive-ui';
import { computed, ref } from 'vue';
import ChangeResult from '../ChangeResult.vue';
import { useSchema } from '../store';
import UnreadNotice from '../UnreadNotice.vue';
import CreateDialog from './CreateDialog.vue';
import DuplicatesDialog from './DuplicatesDialog.vue';
import IndexState from './IndexState.vue';
import { definitionRows, type DefinitionRow } from './rows';

const POLL_MS = 2000;

const COLUMNS: Column<DefinitionRow>[] = [
  { key: 'name', title: 'Name', mono: true, value: (row) => row.definition.name },
  { key: 'kind', title: 'Kind', width: 170, value: (row) => KIND_NAMES[row.definition.kind] },
  { key: 'for', title: 'For', value: (row) => coverageText(row.definition) },
  { key: 'databases', title: 'Databases', width: 100, numeric: true, value: (row) => row.places.length },
  { key: 'state', title: 'State', width: 140 },
  { key: 'reads', title: 'Reads', width: 110, numeric: true },
  { key: 'actions', title: '', width: 56 },
];

const PLACE_COLUMNS: Column<ListedDefinition>[] = [
  { key: 'name', title: 'Database' },
  { key: 'state', title: 'State', width: 140 },
  { key: 'readCount', title: 'Reads', width: 80, numeric: true },
  { key: 'lastRead', title: 'Last read', value: (row) => row.lastRead && formatTime(row.lastRead) },
  { key: 'trackedSince', title: 'Counted since', value: (row) => row.trackedSince && formatTime(row.trackedSince) },
];

const schema = useSchema();
const listing = useCall('schema/list', () => schema.selection, { afterJobs: true });
const filter = ref('');
const onlyNeverRead = ref(false);
const [creating, searching, dropping, opened] = [ref(false), ref(false), ref(false), ref(false)];
const chosen = ref<DefinitionRow>();

const all = computed(() => definitionRows(listing.data.value?.definitions ?? []));
const rows = computed(() =>
  all.value.filter(
    ({ key, neverRead }) =>
      key.toLowerCase().includes(filter.value.toLowerCase()) && (neverRead || !onlyNeverRead.value),
  ),
);
const failed = computed(() => listing.data.value?.definitions.filter(({ state }) => state === 'failed') ?? []);

usePolling(
  async () => listing.loading.value || !all.value.some(({ state }) => state === 'populating') || listing.reload(),
  () => POLL_MS,
);

function open(row: DefinitionRow): void {
  [chosen.value, opened.value] = [row, true];
}

function drop(row: DefinitionRow): void {
  [chosen.value, dropping.value] = [row, true];
}
</script>

<template>
  <div class="row">
    <div v-label="'Filter'" class="filter">
      <NInput v-model:value="filter" placeholder="Filter by name, label or kind" clearable />
    </div>
    <NCheckbox v-model:checked="onlyNeverRead">Only never read</NCheckbox>
    <span class="grow" />
    <IconButton :icon="RefreshCw" label="Read again" @click="listing.reload" />
    <NButton @click="searching = true">Find duplicates</NButton>
    <NButton type="primary" @click="creating = true">New index or constraint</NButton>
  </div>
  <CallResult v-slot="{ data }" :call="listing" label="Reading each database's schema…">
    <UnreadNotice :unread="data.unread" />
    <NoticeBox v-for="notice in data.notices" :key="notice" tone="info">{{ notice }}</NoticeBox>
    <NoticeBox
      v-for="item in failed.slice(0, 3)"
      :key="item.name + item.definition.name"
      tone="error"
      :title="`${item.definition.name} failed in ${item.name}`"
    >
      <p>{{ item.failure }}</p>
      <p>Correct the data, then create the index again.</p>
    </NoticeBox>
    <DataTable
      label="Indexes and constraints"
      :rows
      :columns="COLUMNS"
      :row-key="(row) => row.key"
      max-height="fill"
      empty="No index or constraint matches."
      @open="open"
    >
      <template #cell-state="{ row }"><IndexState :of="row" /></template>
      <template #cell-reads="{ row }">
        <StateTag v-if="row.neverRead" state="never read" tone="warning" />
        <span v-else-if="row.reads === undefined" class="muted">not counted</span>
        <template v-else>{{ formatNumber(row.reads) }}</template>
      </template>
      <template #cell-actions="{ row }"
        ><IconButton :icon="Trash2" :label="`Drop ${row.definition.name}`" @click="drop(row)"
      /></template>
    </DataTable>
  </CallResult>

  <CreateDialog v-model:show="creating" />
  <DuplicatesDialog v-model:show="searching" />
  <template v-if="chosen">
    <ModalDialog v-model:show="opened" :title="chosen.definition.name" :width="760">
      <CodeBlock :text="createCypher(chosen.definition)" label="statement" />
      <NoticeBox
        v-for="place in chosen.places.filter(({ failure }) => failure)"
        :key="place.name"
        tone="error"
        :title="place.name"
        >{{ place.failure }}</NoticeBox
      >
      <DataTable label="Databases that have it" :rows="chosen.places" :columns="PLACE_COLUMNS" :max-height="320">
        <template #cell-state="{ row }"><IndexState :of="row" /></template>
      </DataTable>
    </ModalDialog>
    <JobDialog
      v-model:show="dropping"
      :title="`Drop ${chosen.definition.name}`"
      kind="schema-drop"
      action="Drop"
      :input="{ ...schema.jobSelection, name: chosen.definition.name }"
      :cli="['schema', 'drop', chosen.definition.name, ...schema.cliJobScope()]"
    >
      <template v-if="!schema.scope.target" #default><LeaveOutFields v-model="schema.leaveOut" /></template>
      <template #result="{ result }"><ChangeResult :result /></template>
    </JobDialog>
  </template>
</template>

<style scoped>
.filter {
  width: 260px;
}
</style>
