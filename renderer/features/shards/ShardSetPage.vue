<script setup lang="ts">
import CallResult from '@renderer/components/CallResult.vue';
import ClaimNotice from '@renderer/components/ClaimNotice.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FilePicker from '@renderer/components/FilePicker.vue';
import { formatCount } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import LeftoverList from '@renderer/components/LeftoverList.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import StatTile from '@renderer/components/StatTile.vue';
import TabBar from '@renderer/components/TabBar.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import type { ShardState } from '@shared/contract/shards';
import { NButton, NCheckbox } from 'naive-ui';
import { computed, ref, watch } from 'vue';
import { useRoute, useRouter } from 'vue-router';
import HistoryCard from '../health/HistoryCard.vue';
import QueriesCard from '../health/QueriesCard.vue';
import ChangeDialog from './ChangeDialog.vue';
import CheckPanel from './CheckPanel.vue';
import ExportPanel from './ExportPanel.vue';
import KeyFinder from './KeyFinder.vue';
import KeySpaceBar from './KeySpaceBar.vue';
import RollDialog from './RollDialog.vue';
import RouteHistory from './RouteHistory.vue';
import ServerLanes from './ServerLanes.vue';

const { name } = defineProps<{ name: string }>();

const UNEVEN_SKEW = 1.5;
const TABS = [
  { key: 'shards', title: 'Shards' },
  { key: 'check', title: 'Check' },
  { key: 'load', title: 'Load' },
  { key: 'routes', title: 'Route versions' },
  { key: 'export', title: 'Export' },
] as const;

const columns: Column<ShardState>[] = [
  { key: 'name', title: 'Shard', mono: true, width: 110 },
  { key: 'keys', title: 'Keys' },
  { key: 'server', title: 'Server', width: 110 },
  { key: 'nodes', title: 'Nodes', numeric: true, width: 96, value: ({ size }) => size?.nodes },
  { key: 'relationships', title: 'Relationships', numeric: true, width: 126, value: ({ size }) => size?.relationships },
  { key: 'copies', title: 'Copies', numeric: true, width: 90, value: ({ size }) => size?.copies },
  { key: 'standIns', title: 'Stand-ins', numeric: true, width: 104, value: ({ size }) => size?.standIns },
  { key: 'state', title: 'State', width: 116, value: ({ error }) => (error ? 'unreachable' : 'online') },
];

const router = useRouter();
const tab = ref<(typeof TABS)[number]['key']>('shards');
const keepData = ref(false);
const dialog = ref<'change' | 'roll' | 'drop'>();
const located = ref<string[]>([]);
const exportFolder = ref<string | null>(null);
const detail = useCall('shards/show', () => ({ name }));
const set = detail.data;
watch(
  () => name,
  () => ([tab.value, dialog.value, located.value] = ['shards', undefined, []]),
);

const lacking = computed(() =>
  set.value?.missing.length ? `without ${formatCount(set.value.missing.length, 'shard')}` : undefined,
);
const faults = computed(() => [...new Set(set.value?.shards.flatMap(({ error }) => error?.message ?? []))]);
const description = computed(
  () =>
    set.value &&
    `${set.value.description} · route version ${set.value.routeVersion}${set.value.tenant ? ` · tenant ${set.value.tenant}` : ''}`,
);

if ('change' in useRoute().query) dialog.value = 'change';
</script>

<template>
  <PageFrame :title="name" :description :back="{ title: 'Shards', to: '/shards' }">
    <template v-if="set" #actions>
      <NButton :loading="detail.loading.value" @click="detail.reload">Refresh</NButton>
      <NButton @click="router.push({ path: '/explore', query: { target: set.tenant ?? name } })">Query</NButton>
      <NButton v-if="!set.tenant" @click="dialog = 'drop'">Drop</NButton>
      <NButton v-if="set.route.kind === 'time'" @click="dialog = 'roll'">Roll</NButton>
      <NButton type="primary" @click="dialog = 'change'">Change the route</NButton>
    </template>
    <CallResult v-slot="{ data }" :call="detail">
      <NoticeBox v-if="data.notice" tone="warning"
        >{{ data.notice }} <RouterLink to="/jobs">Show the jobs</RouterLink></NoticeBox
      >
      <NoticeBox v-if="lacking" tone="error" :title="`The counts lack ${data.missing.join(', ')}.`">
        <p v-for="fault in faults" :key="fault">{{ fault }}</p>
      </NoticeBox>
      <ErrorNotice :error="data.compositeError" />
      <ClaimNotice :name />
      <div class="grid" style="--column: 150px">
        <StatTile
          label="Shards online"
          :value="`${data.shards.length - data.missing.length} of ${data.shards.length}`"
          :tone="lacking ? 'error' : undefined"
        />
        <StatTile label="Nodes" :value="data.total.nodes" :hint="lacking ?? 'without copies and stand-ins'" />
        <StatTile label="Relationships" :value="data.total.relationships" :hint="lacking ?? 'without copies'" />
        <StatTile
          label="Skew"
          :value="data.skew?.toFixed(2) ?? '–'"
          hint="largest shard over the mean"
          :tone="(data.skew ?? 1) > UNEVEN_SKEW ? 'warning' : undefined"
        />
      </div>
      <TabBar v-model="tab" :tabs="TABS" label="Parts of the shard set" />
      <template v-if="tab === 'shards'">
        <SectionCard title="Key space and servers">
          <KeyFinder :name @found="located = $event" />
          <KeySpaceBar :route="data.route" :marked="located" :down="data.missing" />
          <ServerLanes :set="data" />
        </SectionCard>
        <DataTable
          label="Shards"
          :rows="data.shards"
          :columns
          :row-key="(shard) => shard.name"
          :selected="located[0]"
          :max-height="520"
        >
          <template #cell-state="{ row, value }"
            ><StateTag :state="String(value)" :title="row.error?.message"
          /></template>
        </DataTable>
        <LeftoverList :name="data.tenant ?? name" />
        <CliCommand :args="['shards', 'show', name]" />
      </template>
      <CheckPanel v-if="tab === 'check'" :name />
      <template v-if="tab === 'load'"><HistoryCard :name /><QueriesCard :name /></template>
      <RouteHistory v-if="tab === 'routes'" :name />
      <ExportPanel v-if="tab === 'export'" :set="data" />
    </CallResult>

    <ChangeDialog v-if="set && dialog === 'change'" :set show @update:show="dialog = undefined" />
    <RollDialog
      v-if="set?.route.kind === 'time' && dialog === 'roll'"
      :name
      :route="set.route"
      show
      @update:show="dialog = undefined"
    />
    <JobDialog
      v-if="dialog === 'drop'"
      show
      :title="`Drop ${name}`"
      kind="shards-drop"
      action="Drop shard set"
      :input="keepData ? { name, keepData } : { name, exportFolder: exportFolder ?? undefined }"
      :cli="['shards', 'drop', name, ...(keepData ? ['--keep-data'] : exportFolder ? ['--export', exportFolder] : [])]"
      @update:show="dialog = undefined"
      @done="router.push('/shards')"
    >
      <NCheckbox v-model:checked="keepData">Only forget the set, and change nothing on its servers</NCheckbox>
      <FilePicker v-if="!keepData" v-model="exportFolder" label="Export each shard first, to" hint="Optional." folder />
    </JobDialog>
  </PageFrame>
</template>
