<script setup lang="ts">
import { seriesColour } from '@renderer/app/theme';
import CliCommand from '@renderer/components/CliCommand.vue';
import { formatCount, formatDate, formatNumber } from '@renderer/components/format';
import ProgressBar from '@renderer/components/ProgressBar.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import StatTile from '@renderer/components/StatTile.vue';
import TimeAgo from '@renderer/components/TimeAgo.vue';
import { ENDING_WITHIN_DAYS, type Overview } from '@shared/contract/overview';
import { NButton } from 'naive-ui';
import { RouterLink } from 'vue-router';

defineProps<{ overview: Overview }>();
const emit = defineEmits<{ more: [] }>();
</script>

<template>
  <div class="grid">
    <StatTile label="Tenants" :value="overview.tenants" />
    <StatTile label="Shard sets" :value="overview.shardSets" :hint="formatCount(overview.shards, 'shard')" />
    <StatTile
      label="Subscriptions ending"
      :value="overview.totals.ending"
      :tone="overview.totals.ending ? 'warning' : undefined"
      :hint="`within ${ENDING_WITHIN_DAYS} days`"
    />
    <StatTile
      label="Unhealthy databases"
      :value="overview.totals.unhealthy"
      :tone="overview.totals.unhealthy ? 'error' : undefined"
      :hint="`of ${formatNumber(overview.databases)}`"
    />
  </div>
  <div class="grid" style="--column: 400px">
    <SectionCard title="Tenants by plan">
      <p v-if="overview.plans.length === 0" class="muted">There are no tenants yet.</p>
      <ul v-else class="lines">
        <li v-for="(plan, index) in overview.plans" :key="plan.name">
          <span class="plan truncate">{{ plan.name }}</span>
          <ProgressBar
            class="grow"
            :fraction="plan.tenants / overview.tenants"
            :label="`Share of ${plan.name}`"
            :colour="seriesColour(index)"
          />
          <span class="numeric">{{ formatNumber(plan.tenants) }}</span>
        </li>
      </ul>
    </SectionCard>
    <SectionCard title="Subscriptions about to end">
      <p v-if="overview.totals.ending === 0" class="muted">None ends within {{ ENDING_WITHIN_DAYS }} days.</p>
      <ul v-else class="lines">
        <li v-for="tenant in overview.ending" :key="tenant.name">
          <RouterLink class="grow truncate" :to="`/tenants/${encodeURIComponent(tenant.name)}`">{{
            tenant.name
          }}</RouterLink>
          <span class="muted">{{ formatDate(tenant.expiresAt) }}</span>
          <StateTag v-if="tenant.daysLeft > 0" state="expiring"
            >{{ formatCount(tenant.daysLeft, 'day') }} left</StateTag
          >
          <StateTag v-else state="expired" />
        </li>
        <li v-if="overview.totals.ending > overview.ending.length">
          <NButton text type="primary" @click="emit('more')"
            >{{ formatNumber(overview.totals.ending - overview.ending.length) }} more</NButton
          >
        </li>
      </ul>
    </SectionCard>
    <SectionCard title="Unhealthy databases">
      <p v-if="overview.totals.unhealthy === 0" class="muted">
        All {{ formatCount(overview.databases, 'database') }} are online.
      </p>
      <ul v-else class="lines">
        <li v-for="{ target, server, database, status, cause } in overview.unhealthy" :key="`${server}/${database}`">
          <span class="grow truncate" :title="cause"
            ><strong>{{ database }}</strong
            >{{ ' ' }}
            <span class="muted"
              >{{ target === database ? '' : `of ${target}, ` }}on {{ server }}. {{ cause }}</span
            ></span
          >
          <StateTag :state="status" tone="error" />
        </li>
        <li v-if="overview.totals.unhealthy > overview.unhealthy.length">
          <NButton text type="primary" @click="emit('more')"
            >{{ formatNumber(overview.totals.unhealthy - overview.unhealthy.length) }} more</NButton
          >
        </li>
      </ul>
    </SectionCard>
    <SectionCard title="Recent jobs">
      <template #actions><RouterLink to="/jobs">All jobs</RouterLink></template>
      <ul class="lines">
        <li v-for="job in overview.jobs" :key="job.id">
          <RouterLink class="grow truncate" :to="`/jobs/${job.id}`">{{ job.title }}</RouterLink>
          <TimeAgo class="muted" :time="job.startedAt" />
          <StateTag :state="job.state" />
        </li>
      </ul>
    </SectionCard>
  </div>
  <CliCommand :args="['overview']" />
</template>

<style scoped>
.lines {
  display: grid;
  grid-template-columns: minmax(0, 1fr);
  gap: 10px;
  padding: 0;
}

.lines li {
  display: flex;
  align-items: center;
  gap: 12px;
}

.plan {
  width: 88px;
  text-transform: capitalize;
}
</style>
