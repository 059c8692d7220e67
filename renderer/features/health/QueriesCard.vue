<script setup lang="ts">
import CallResult from '@renderer/components/CallResult.vue';
import CodeBlock from '@renderer/components/CodeBlock.vue';
import DataTable from '@renderer/components/DataTable.vue';
import { formatDuration } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import type { RunningQuery } from '@shared/contract/health';
import { NButton } from 'naive-ui';
import { shallowRef } from 'vue';

const { name } = defineProps<{ name: string }>();

const running = useCall('queries/running', () => ({ name }), { pollMs: 5000 });
const ending = shallowRef<RunningQuery>();

const columns: Column<RunningQuery>[] = [
  { key: 'query', title: 'Query', mono: true, value: ({ query }) => query || '(waits for its client)' },
  { key: 'user', title: 'User', width: 150 },
  { key: 'database', title: 'Database', width: 150 },
  { key: 'seconds', title: 'Open for', width: 110, numeric: true },
  { key: 'end', title: 'Action', width: 90, sortable: false },
];
</script>

<template>
  <SectionCard title="Running queries">
    <CallResult v-slot="{ data }" :call="running">
      <p v-if="data.queries.length === 0" class="muted">No transaction is open.</p>
      <DataTable
        v-else
        label="Running queries"
        :rows="data.queries"
        :columns
        :row-key="({ member, id }) => member + id"
        :max-height="260"
      >
        <template #cell-seconds="{ row }">{{ row.seconds < 1 ? 'under 1 s' : formatDuration(row.seconds) }}</template>
        <template #cell-end="{ row }">
          <RouterLink v-if="row.job" :to="`/jobs/${encodeURIComponent(row.job)}`">Its job</RouterLink>
          <NButton v-else size="tiny" :aria-label="`End ${row.id}`" @click="ending = row">End</NButton>
        </template>
      </DataTable>
    </CallResult>
    <JobDialog
      v-if="ending"
      show
      title="End a query"
      kind="query-end"
      action="End the query"
      :input="{ name, id: ending.id, member: ending.member }"
      :cli="['health', 'end-query', name, ending.id]"
      @update:show="ending = undefined"
    >
      <CodeBlock v-if="ending.query" :text="ending.query" label="query" />
    </JobDialog>
  </SectionCard>
</template>
