<script setup lang="ts">
import { CalendarClock } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import { formatTime } from '@renderer/components/format';
import NoAgentNotice from '@renderer/components/NoAgentNotice.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import type { ScheduleSummary } from '@shared/agent/schedules';
import { shellCommand } from '@shared/shell';
import { NButton } from 'naive-ui';
import { ref } from 'vue';
import { POLL_MS } from './change';
import NewSchedule from './NewSchedule.vue';
import ScheduleCard from './ScheduleCard.vue';

const listed = useCall('schedules/list', {}, { pollMs: POLL_MS });
const [adding, selected] = [ref(false), ref<string>()];

const columns: Column<ScheduleSummary>[] = [
  { key: 'name', title: 'Schedule', width: 150 },
  { key: 'command', title: 'Command', mono: true, value: ({ command }) => shellCommand(command) },
  { key: 'cron', title: 'When', width: 130, mono: true },
  { key: 'next', title: 'Next run', width: 200, value: ({ next }) => next[0] },
  { key: 'last', title: 'Last run', width: 110, value: ({ lastRun }) => lastRun?.state },
];
</script>

<template>
  <CallResult v-slot="{ data }" :call="listed">
    <NoAgentNotice v-if="data.agents === 0 && data.schedules.some(({ paused }) => !paused)"
      >These schedules do not run until one does.</NoAgentNotice
    >
    <EmptyState
      v-if="data.schedules.length === 0"
      :icon="CalendarClock"
      title="No schedules yet"
      description="An agent can import every night, add next month's shard, embed new text and prove isolation."
    >
      <NButton type="primary" @click="adding = true">New schedule</NButton>
    </EmptyState>
    <template v-else>
      <div class="row">
        <p class="grow muted">Choose a schedule to see its runs.</p>
        <NButton type="primary" @click="adding = true">New schedule</NButton>
      </div>
      <DataTable
        label="Schedules"
        :rows="data.schedules"
        :columns
        :row-key="({ name }) => name"
        :selected
        :max-height="300"
        @open="selected = $event.name"
      >
        <template #cell-next="{ row }"
          ><StateTag v-if="row.paused" state="paused" /><template v-else>{{
            formatTime(row.next[0])
          }}</template></template
        >
        <template #cell-last="{ row }"><StateTag v-if="row.lastRun" :state="row.lastRun.state" /></template>
      </DataTable>
      <ScheduleCard
        v-if="selected && data.schedules.some(({ name }) => name === selected)"
        :key="selected"
        :name="selected"
      />
      <CliCommand :args="['schedule', 'list']" />
    </template>
  </CallResult>
  <NewSchedule v-if="adding" @close="adding = false" />
</template>
