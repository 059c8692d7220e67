<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import type { JobResult } from '@shared/contract';
import type { RecoveredTenant } from '@shared/contract/backups';
import IssuedLogins from '../tenants/IssuedLogins.vue';
import { formatMoment } from './words';

defineProps<{ job?: string; result: JobResult<'backup-recover'> }>();

const columns: Column<RecoveredTenant>[] = [
  { key: 'name', title: 'Tenant', width: 160 },
  { key: 'outcome', title: 'Outcome', width: 110 },
  { key: 'more', title: 'Details', value: ({ asOf, error }) => error ?? (asOf && `As of ${formatMoment(asOf)}`) },
];
</script>

<template>
  <DataTable label="Recovered tenants" :rows="result.tenants" :columns :max-height="240">
    <template #cell-outcome="{ row }"><StateTag :state="row.outcome" /></template>
  </DataTable>
  <IssuedLogins :logins="result.users" />
</template>
