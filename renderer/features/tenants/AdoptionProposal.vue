<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import type { Column } from '@renderer/components/table';
import type { AdoptionProposal } from '@shared/contract/fleet';
import { computed } from 'vue';

const { result } = defineProps<{ result: AdoptionProposal; job?: string }>();

const rows = computed(() => [
  ...result.shardSets.map(({ name, shards }) => ({ name, becomes: 'Shard set', details: shards.join(', ') })),
  ...result.tenants.map(({ name, users }) => ({
    name,
    becomes: 'Tenant',
    details: users.map((user) => `${user.name} (${user.access})`).join(', ') || 'No logins',
  })),
  ...result.leftAlone.map(({ kind, name, reason }) => ({
    name: `${name} (${kind})`,
    becomes: 'Left alone',
    details: reason,
  })),
]);
const columns: Column<(typeof rows.value)[number]>[] = [
  { key: 'name', title: 'Found', width: 200 },
  { key: 'becomes', title: 'Becomes', width: 110 },
  { key: 'details', title: 'Logins, shards or reason' },
];
</script>

<template>
  <DataTable label="What was found" :rows :columns :max-height="260" empty="There is nothing to adopt." />
</template>
