<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { Column } from '@renderer/components/table';
import type { MovePlan, PlannedMove } from '@shared/contract/placement';

defineProps<{ plan: MovePlan }>();

const columns: Column<PlannedMove>[] = [
  { key: 'target', title: 'Tenant or shard' },
  { key: 'from', title: 'From', width: 110 },
  { key: 'to', title: 'To', width: 110 },
  { key: 'passwords', title: 'Passwords', width: 110 },
  { key: 'writes', title: 'Writes', width: 90, value: ({ stopsWrites }) => (stopsWrites ? 'stop' : 'go on') },
];
</script>

<template>
  <DataTable v-if="plan.moves.length > 0" label="Moves" :rows="plan.moves" :columns :max-height="240" />
  <p v-else>There are no moves.</p>
  <NoticeBox v-if="plan.staying.length > 0" tone="warning" title="These stay where they are">
    <p v-for="{ target, reason } in plan.staying" :key="target">{{ target }}: {{ reason }}</p>
  </NoticeBox>
</template>
