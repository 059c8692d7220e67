<script setup lang="ts">
import { ListChecks } from '@lucide/vue';
import { useRunningJobs } from '@renderer/app/jobs';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import { formatDuration, formatNumber, fractionDone } from '@renderer/components/format';
import { vLabel } from '@renderer/components/label';
import MoreRows from '@renderer/components/MoreRows.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import ProgressBar from '@renderer/components/ProgressBar.vue';
import StateTag from '@renderer/components/StateTag.vue';
import TabBar from '@renderer/components/TabBar.vue';
import type { Column } from '@renderer/components/table';
import TimeAgo from '@renderer/components/TimeAgo.vue';
import { usePages, usePausedText } from '@renderer/components/use-pages';
import type { JobSummary } from '@shared/jobs';
import { NButton, NInput } from 'naive-ui';
import { computed, ref, watch } from 'vue';
import { useRoute, useRouter } from 'vue-router';
import { secondsTaken } from './job-facts';

const VIEWS = [
  { key: 'all', title: 'All' },
  { key: 'running', title: 'Running' },
  { key: 'stopped', title: 'Stopped' },
  { key: 'done', title: 'Done' },
] as const;

const columns: Column<JobSummary>[] = [
  { key: 'title', title: 'Job' },
  { key: 'state', title: 'State', width: 124 },
  { key: 'progress', title: 'Progress', width: 200, sortable: false },
  { key: 'startedAt', title: 'Started', width: 128 },
  { key: 'took', title: 'Took', width: 104, numeric: true, value: secondsTaken },
  { key: 'startedBy', title: 'By', width: 140 },
];

const route = useRoute();
const router = useRouter();
const live = useRunningJobs();
const filter = ref('');
const { text, isTyping } = usePausedText(filter);
const view = computed({
  get: () => VIEWS.find(({ key }) => key === route.query.show)?.key ?? 'all',
  set: (show) => void router.replace({ query: { show } }),
});

const state = computed(() => (view.value === 'all' ? undefined : view.value));
const history = usePages(
  'jobs/list',
  ({ jobs }) => jobs,
  () => ({ text: text.value, state: state.value }),
);
// Stopped jobs wait for the operator, so their number is shown from every view.
const stopped = usePages(
  'jobs/list',
  ({ jobs }) => jobs,
  () => ({ text: text.value, state: 'stopped' as const }),
);
watch(
  () => live.ids,
  () => Promise.all([history.reload(), stopped.reload()]),
);

const rows = computed(() =>
  (history.data.value?.rows ?? []).map(
    (job) => (job.state === 'running' && live.running.find(({ id }) => id === job.id)) || job,
  ),
);
const tabs = computed(() =>
  VIEWS.map((tab) => {
    const listed = tab.key === 'stopped' ? stopped.data.value : tab.key === view.value ? history.data.value : undefined;
    return { ...tab, count: listed?.next ? undefined : listed?.rows.length };
  }),
);
const flags = computed(() => [
  ...(state.value ? ['--state', state.value] : []),
  ...(text.value ? ['--text', text.value] : []),
]);
</script>

<template>
  <PageFrame title="Jobs" description="Every change to a server, from this app, the CLI and other operators.">
    <template #actions>
      <NInput v-model:value="filter" v-label="'Filter jobs'" placeholder="Filter" clearable style="width: 220px" />
      <NButton @click="router.push('/jobs/automation')">Schedules and agents</NButton>
      <NButton @click="router.push('/audit?prune')">Prune history</NButton>
    </template>
    <CallResult v-slot="{ data }" :call="history">
      <EmptyState
        v-if="data.rows.length === 0 && !data.isFiltered"
        :icon="ListChecks"
        title="No jobs yet"
        description="Onboarding a tenant or importing a file is a job. It is recorded here, and can be resumed if it stops."
      >
        <NButton type="primary" @click="router.push('/tenants')">Go to Tenants</NButton>
        <NButton @click="router.push('/import')">Go to Import</NButton>
      </EmptyState>
      <template v-else>
        <TabBar v-model="view" :tabs label="Jobs to show" />
        <DataTable
          label="Jobs"
          :rows
          :columns
          :row-key="(job) => job.id"
          max-height="fill"
          empty="No job matches."
          :data-loading="history.loading.value || isTyping || undefined"
          @open="(job) => router.push(`/jobs/${job.id}`)"
        >
          <template #cell-state="{ row }"><StateTag :state="row.state" /></template>
          <template #cell-progress="{ row }">
            <span v-if="row.actions.includes('reverse')">Can be reversed</span>
            <span v-else-if="row.actions.includes('switch')">Waits to switch</span>
            <ProgressBar
              v-else-if="row.state === 'running'"
              :fraction="fractionDone(row.progress)"
              :label="row.title"
            />
            <span v-else-if="row.error" class="muted" :title="row.error.message">{{ row.error.message }}</span>
            <span v-else-if="row.progress" class="muted"
              >{{ formatNumber(row.progress.done) }} {{ row.progress.unit }}</span
            >
          </template>
          <template #cell-startedAt="{ row }"><TimeAgo :time="row.startedAt" /></template>
          <template #cell-took="{ value }">{{ typeof value === 'number' ? formatDuration(value) : '' }}</template>
        </DataTable>
        <MoreRows :pages="history" order="newest" />
        <CliCommand :args="['job', 'list', ...flags]" />
      </template>
    </CallResult>
  </PageFrame>
</template>
