<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import SkippedNotice from '@renderer/components/SkippedNotice.vue';
import type { Column } from '@renderer/components/table';
import { stateCounts, type RolloutResult } from '@shared/schema/migrations';
import { computed } from 'vue';
import MigrationState from './MigrationState.vue';

const { result } = defineProps<{ result: RolloutResult; job?: string }>();

const COLUMNS: Column<RolloutResult['databases'][number]>[] = [
  { key: 'name', title: 'Database' },
  { key: 'state', title: 'State', width: 170 },
  { key: 'applied', title: 'Applied', width: 90, numeric: true },
  { key: 'version', title: 'Version', width: 110 },
];

const WORST_FIRST = ['failed', 'pending', 'current'];
const rows = computed(() =>
  result.databases.toSorted((one, other) => WORST_FIRST.indexOf(one.state) - WORST_FIRST.indexOf(other.state)),
);
</script>

<template>
  <p>{{ stateCounts(result.databases) }}</p>
  <DataTable label="Outcome for each database" :rows :columns="COLUMNS" :max-height="220">
    <template #cell-state="{ row }"><MigrationState :of="row" /></template>
  </DataTable>
  <SkippedNotice v-if="job" :skipped="result.skipped" />
</template>
