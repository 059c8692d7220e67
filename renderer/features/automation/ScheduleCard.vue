<script setup lang="ts">
import CallResult from '@renderer/components/CallResult.vue';
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import DataTable from '@renderer/components/DataTable.vue';
import FactList from '@renderer/components/FactList.vue';
import { formatTime } from '@renderer/components/format';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import type { ScheduleRun, ScheduleSummary } from '@shared/agent/schedules';
import { shellCommand } from '@shared/shell';
import { NButton } from 'naive-ui';
import { ref } from 'vue';
import { change, POLL_MS } from './change';

const { name } = defineProps<{ name: string }>();

const shown = useCall('schedules/show', () => ({ name }), { pollMs: POLL_MS });
const removing = ref(false);

const PASSED: Record<string, string | undefined> = { skipped: 'The run before had not ended', missed: 'No agent ran' };

function noteOf({ state, due, until = due, error, manual }: ScheduleRun): string {
  const span = until === due ? '' : `, until ${formatTime(until)}`;
  return PASSED[state] ? PASSED[state] + span : (error?.message ?? (manual ? 'Started by hand' : ''));
}

const columns: Column<ScheduleRun>[] = [
  { key: 'due', title: 'Due', width: 200 },
  { key: 'state', title: 'State', width: 110 },
  { key: 'job', title: 'Job', width: 140 },
  { key: 'note', title: 'Note', value: noteOf },
];

const facts = ({ command, cron, zone, missed, next }: ScheduleSummary): Record<string, string> => ({
  Command: shellCommand(['heddle', ...command]),
  When: `${cron} in ${zone}`,
  'Next runs': next.slice(0, 3).map(formatTime).join('; ') || 'None while it is paused',
  'Missed runs': missed === 'skip' ? 'Are left out' : 'The latest is made up',
});
</script>

<template>
  <CallResult v-slot="{ data }" :call="shown">
    <SectionCard :title="name">
      <template #actions>
        <NButton size="small" @click="removing = true">Remove</NButton>
        <NButton size="small" @click="change(data.paused ? 'schedules/resume' : 'schedules/pause', { name })">{{
          data.paused ? 'Resume' : 'Pause'
        }}</NButton>
        <NButton size="small" @click="change('schedules/run', { name })">Run now</NButton>
      </template>
      <FactList :facts="facts(data)" />
      <DataTable label="Runs" :rows="data.runs" :columns :max-height="300" empty="It has not run yet.">
        <template #cell-due="{ row }">{{ formatTime(row.due) }}</template>
        <template #cell-state="{ row }"><StateTag :state="row.state" /></template>
        <template #cell-job="{ row }"
          ><RouterLink v-if="row.job" :to="`/jobs/${row.job}`">{{ row.job }}</RouterLink></template
        >
      </DataTable>
    </SectionCard>
  </CallResult>
  <ChangeDialog
    v-if="removing"
    title="Remove the schedule"
    call="schedules/remove"
    action="Remove schedule"
    danger
    :input="{ name }"
    :cli="['schedule', 'remove', name]"
    @close="removing = false"
  >
    <p>Schedule {{ name }} and its history will be lost. Its jobs stay.</p>
  </ChangeDialog>
</template>
