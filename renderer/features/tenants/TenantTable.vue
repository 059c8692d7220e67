<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import { formatCount, formatDate } from '@renderer/components/format';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import type { TenantSummary } from '@shared/tenant';
import { useRouter } from 'vue-router';
import { expiryTone, HEALTH_TONES, tenantPath, timeLeftText } from './facts';

defineProps<{ tenants: TenantSummary[] }>();

const router = useRouter();
const columns: Column<TenantSummary>[] = [
  { key: 'name', title: 'Tenant' },
  { key: 'state', title: 'State', width: 210, value: ({ state, health }) => `${state} ${health}` },
  { key: 'plan', title: 'Plan', width: 96 },
  { key: 'expiresAt', title: 'Expires', width: 140 },
  { key: 'nodes', title: 'Nodes', width: 104, numeric: true, value: ({ size }) => size?.nodes },
  { key: 'relationships', title: 'Relationships', width: 128, numeric: true, value: ({ size }) => size?.relationships },
  { key: 'server', title: 'Server', width: 104 },
];
</script>

<template>
  <DataTable
    label="Tenants"
    :rows="tenants"
    :columns
    :row-key="(tenant) => tenant.name"
    max-height="fill"
    empty="No tenant matches."
    @open="(tenant) => router.push(tenantPath(tenant.name))"
  >
    <template #cell-name="{ row }">
      {{ row.name }}
      <span v-if="row.shards > 0" class="muted small">· {{ formatCount(row.shards, 'shard') }}</span>
      <span v-if="row.fields" class="muted small"> · {{ Object.values(row.fields).join(' · ') }}</span>
    </template>
    <template #cell-state="{ row }">
      <StateTag :state="row.state" />
      {{ ' ' }}
      <StateTag v-if="row.writesStoppedBy" state="writes stopped" tone="warning" />
      <StateTag v-else-if="row.health !== 'online'" :state="row.health" :tone="HEALTH_TONES[row.health]" />
    </template>
    <template #cell-expiresAt="{ row }">
      <StateTag
        v-if="expiryTone(row.expiresAt)"
        state="ending"
        :tone="expiryTone(row.expiresAt)"
        :title="formatDate(row.expiresAt)"
      >
        {{ timeLeftText(row.expiresAt) }}
      </StateTag>
      <template v-else>{{ formatDate(row.expiresAt) }}</template>
    </template>
  </DataTable>
</template>
