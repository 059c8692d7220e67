<script setup lang="ts">
import { Bot } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import { formatCount } from '@renderer/components/format';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import TimeAgo from '@renderer/components/TimeAgo.vue';
import { useAgentStart } from '@renderer/components/use-agent-start';
import { useCall } from '@renderer/components/use-call';
import type { AgentSummary } from '@shared/contract/agent';
import type { JobSummary } from '@shared/jobs';
import { NButton } from 'naive-ui';
import { computed } from 'vue';
import { change, POLL_MS } from './change';

const listed = useCall('agents/list', {}, { pollMs: POLL_MS });
const { data: stopped } = useCall('jobs/list', { state: 'stopped', limit: 100 });
const resumable = computed(() => stopped.value?.jobs.filter(({ actions }) => actions.includes('resume')) ?? []);
const { start, loading } = useAgentStart();

const TONES = { running: 'success', stopping: 'warning', lost: 'error' } as const;
const columns: Column<AgentSummary>[] = [
  { key: 'name', title: 'Agent' },
  { key: 'state', title: 'State', width: 100 },
  { key: 'url', title: 'API', mono: true },
  { key: 'startedAt', title: 'Started', width: 130 },
  { key: 'jobs', title: 'Jobs', width: 80, numeric: true, value: ({ jobs }) => jobs.length },
  { key: 'actions', title: 'Actions', width: 90, sortable: false },
];
const jobColumns: Column<JobSummary>[] = [
  { key: 'title', title: 'Job' },
  { key: 'state', title: 'State', width: 120 },
  { key: 'actions', title: 'Actions', width: 170, sortable: false },
];
</script>

<template>
  <CallResult v-slot="{ data }" :call="listed">
    <EmptyState
      v-if="data.agents.length === 0"
      :icon="Bot"
      title="No agent is running"
      description="An agent runs schedules, finishes interrupted jobs, acts on subscriptions and serves the HTTP API. On a server, run heddle agent."
    >
      <NButton type="primary" :loading @click="start">Start one on this computer</NButton>
    </EmptyState>
    <template v-else>
      <div class="row">
        <p class="grow muted">
          {{ formatCount(data.queued, 'job') }} queued. When an agent stops or is lost, another takes its work.
        </p>
        <NButton :loading @click="start">Start one on this computer</NButton>
      </div>
      <DataTable label="Agents" :rows="data.agents" :columns :row-key="({ name }) => name" :max-height="300">
        <template #cell-state="{ row }"><StateTag :state="row.state" :tone="TONES[row.state]" /></template>
        <template #cell-startedAt="{ row }"><TimeAgo :time="row.startedAt" /></template>
        <template #cell-actions="{ row }">
          <NButton
            v-if="row.state === 'running'"
            size="tiny"
            :aria-label="`Stop ${row.name}`"
            @click="change('agents/stop', { name: row.name })"
            >Stop</NButton
          >
        </template>
      </DataTable>
      <SectionCard
        v-if="resumable.length > 0"
        title="Stopped jobs"
        description="An agent resumes a failed or cancelled job only when it is handed one."
      >
        <DataTable label="Stopped jobs" :rows="resumable" :columns="jobColumns" :max-height="300">
          <template #cell-title="{ row }"
            ><RouterLink :to="`/jobs/${row.id}`">{{ row.title }}</RouterLink></template
          >
          <template #cell-state="{ row }"><StateTag :state="row.state" /></template>
          <template #cell-actions="{ row }">
            <NButton
              size="tiny"
              @click="change('agents/hand-over', { job: row.id }, `An agent has resumed job ${row.id}.`)"
              >Hand to an agent</NButton
            >
          </template>
        </DataTable>
      </SectionCard>
      <CliCommand :args="['agent', 'list']" />
    </template>
  </CallResult>
</template>
