<script setup lang="ts">
import { Plus } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import { formatCount } from '@renderer/components/format';
import PageFrame from '@renderer/components/PageFrame.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { useCall } from '@renderer/components/use-call';
import { NButton } from 'naive-ui';
import { useRouter } from 'vue-router';

const router = useRouter();
const plans = useCall('plans/list', {});
</script>

<template>
  <PageFrame
    title="Plans"
    description="What a tenant subscribes to: a price, a term, and the scripts that its database starts with."
  >
    <template #actions>
      <NButton @click="router.push('/plans/+stores')">Backup stores</NButton>
      <NButton type="primary" @click="router.push('/plans/+')">
        <template #icon><Plus /></template>
        New plan
      </NButton>
    </template>
    <CallResult v-slot="{ data }" :call="plans">
      <div class="grid" style="--column: 260px">
        <SectionCard v-for="plan in data.plans" :key="plan.name" :title="plan.title">
          <template #actions>
            <NButton size="small" :aria-label="`Edit ${plan.title}`" @click="router.push(`/plans/${plan.name}`)"
              >Edit</NButton
            >
          </template>
          <p>
            <span class="price numeric">{{ plan.price.toFixed(2) }}</span>
            <span class="muted"> for {{ formatCount(plan.termDays, 'day') }}</span>
          </p>
          <ol v-if="plan.scripts.length > 0" class="grow">
            <li v-for="script in plan.scripts" :key="script.name">{{ script.name }}</li>
          </ol>
          <p v-else class="muted grow">No scripts</p>
          <RouterLink v-if="plan.tenants > 0" :to="{ path: '/tenants', query: { filter: plan.name } }">
            {{ formatCount(plan.tenants, 'tenant') }}
          </RouterLink>
          <span v-else class="muted">No tenants</span>
        </SectionCard>
      </div>
      <CliCommand :args="['plan', 'list']" />
    </CallResult>
  </PageFrame>
</template>

<style scoped>
.price {
  font-size: 26px;
  font-weight: 600;
}

ol {
  margin: 0;
  padding-left: 20px;
}

li::marker {
  color: var(--muted);
}
</style>
