<script setup lang="ts">
import { FolderOpen, RefreshCw } from '@lucide/vue';
import { pickFiles } from '@renderer/app/desktop';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import IconButton from '@renderer/components/IconButton.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import type { JobInput } from '@shared/contract';
import { errorText } from '@shared/errors';
import { stateCounts, type MigrationStatus } from '@shared/schema/migrations';
import { NButton, NCheckbox } from 'naive-ui';
import { computed, ref } from 'vue';
import { cliFlags } from '@renderer/components/cli-flags';
import { VERSION_MARKS } from '../marks';
import MatrixLegend from '../MatrixLegend.vue';
import MatrixMark from '../MatrixMark.vue';
import { useSchema } from '../store';
import MigrationState from './MigrationState.vue';
import RolloutDialog from './RolloutDialog.vue';

type Repair = JobInput<'migration-repair'>;

const REPAIRS = { unlock: 'Remove the lock', retry: 'Run it again', skip: 'Count it as done' };
const SHOWN_TROUBLES = 3;

const schema = useSchema();
const autocrlf = ref(false);
const [rollingOut, repairing] = [ref(false), ref(false)];
const repair = ref<Repair>();

const status = useCall(
  'migrations/status',
  () => (schema.folder ? { ...schema.selection, folder: schema.folder, autocrlf: autocrlf.value } : undefined),
  { afterJobs: true },
);
const migrations = computed(() => status.data.value?.migrations ?? []);
const troubled = computed(
  () => status.data.value?.databases.filter(({ state, lockedBy }) => state === 'failed' || lockedBy) ?? [],
);
const columns = computed((): Column<MigrationStatus>[] => [
  { key: 'name', title: 'Database', width: 200 },
  { key: 'state', title: 'State', width: 170 },
  ...migrations.value.map(({ version }, index) => ({ key: String(index), title: version })),
]);

async function chooseFolder(): Promise<void> {
  schema.folder = (await pickFiles({ title: 'Folder of migrations', folder: true }))[0] ?? schema.folder;
}

function repairsOf({ error, lockedBy }: MigrationStatus): Repair['action'][] {
  return error?.code === 'migration-in-doubt' ? ['retry', 'skip'] : lockedBy ? ['unlock'] : [];
}

function startRepair({ name, server }: MigrationStatus, action: Repair['action']): void {
  [repair.value, repairing.value] = [{ targets: [name], server, action }, true];
}
</script>

<template>
  <EmptyState
    v-if="!schema.folder"
    :icon="FolderOpen"
    title="No folder of migrations is open"
    description="Files are named as for neo4j-migrations: V1__add_index.cypher runs once, and R2__refresh.cypher again whenever it changes."
  >
    <NButton type="primary" @click="chooseFolder">Choose a folder</NButton>
  </EmptyState>
  <template v-else>
    <div class="row">
      <span class="grow truncate mono" :title="schema.folder">{{ schema.folder }}</span>
      <NCheckbox v-model:checked="autocrlf">Read CRLF as LF</NCheckbox>
      <IconButton :icon="RefreshCw" label="Read again" @click="status.reload" />
      <NButton @click="chooseFolder">Choose a folder</NButton>
      <NButton
        type="primary"
        :disabled="!status.data.value?.databases.some(({ state }) => state !== 'current')"
        @click="rollingOut = true"
        >Roll out</NButton
      >
    </div>
    <CallResult v-slot="{ data }" :call="status" label="Reading each database's history…">
      <NoticeBox v-for="notice in data.notices" :key="notice">{{ notice }}</NoticeBox>
      <NoticeBox
        v-for="found in troubled.slice(0, SHOWN_TROUBLES)"
        :key="found.name"
        :tone="found.error ? 'error' : 'warning'"
        :title="found.name"
      >
        {{ found.error ? errorText(found.error) : `Its migrations are locked by ${found.lockedBy}.` }}
        <template #actions>
          <NButton v-for="action in repairsOf(found)" :key="action" size="small" @click="startRepair(found, action)">{{
            REPAIRS[action]
          }}</NButton>
        </template>
      </NoticeBox>
      <div class="row">
        <strong class="grow">{{ stateCounts(data.databases) }}</strong>
        <MatrixLegend :marks="VERSION_MARKS" />
      </div>
      <DataTable
        label="Migrations matrix"
        :rows="data.databases"
        :columns
        :row-key="(row) => row.name"
        max-height="fill"
      >
        <template #cell-state="{ row }"><MigrationState :of="row" :title="row.error?.message" /></template>
        <template v-for="(migration, index) in migrations" #[`head-${index}`] :key="index">
          <div class="truncate" :title="migration.source">
            {{ migration.repeatable ? 'R' : 'V' }}{{ migration.version }} {{ migration.description }}
          </div>
        </template>
        <template v-for="(_, index) in migrations" #[`cell-${index}`]="{ row }" :key="index">
          <MatrixMark :mark="VERSION_MARKS[row.cells[index]]" :label="row.cells[index]" />
        </template>
      </DataTable>
      <CliCommand
        :args="['migrations', 'status', schema.folder, ...schema.cliScope('--to'), ...cliFlags({ autocrlf })]"
      />
    </CallResult>
    <RolloutDialog
      v-model:show="rollingOut"
      :folder="schema.folder"
      :versions="[...new Set(migrations.map(({ version }) => version))]"
      :autocrlf
    />
    <JobDialog
      v-if="repair"
      v-model:show="repairing"
      :title="REPAIRS[repair.action]"
      kind="migration-repair"
      :action="REPAIRS[repair.action]"
      :input="repair"
      :cli="[
        'migrations',
        ...(repair.action === 'unlock' ? ['unlock'] : ['resolve', `--${repair.action}`]),
        ...repair.targets!,
      ]"
    />
  </template>
</template>
