<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import type { Column } from '@renderer/components/table';
import type { FleetChange, FleetDifference } from '@shared/contract/fleet';
import type { TenantLogin } from '@shared/tenant';
import IssuedLogins from '../tenants/IssuedLogins.vue';

defineProps<{ result: FleetDifference & { logins?: TenantLogin[] }; job?: string }>();

const columns: Column<FleetChange>[] = [
  { key: 'action', title: 'Action', width: 90 },
  { key: 'kind', title: 'Kind', width: 100 },
  { key: 'name', title: 'Name' },
  { key: 'details', title: 'What differs' },
];
</script>

<template>
  <div class="stack">
    <DataTable label="Changes" :rows="result.changes" :columns :max-height="260" empty="The fleet matches the file." />
    <IssuedLogins v-if="result.logins?.length" :logins="result.logins" />
  </div>
</template>
