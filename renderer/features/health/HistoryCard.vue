<script setup lang="ts">
import CallResult from '@renderer/components/CallResult.vue';
import ChartView from '@renderer/components/ChartView.vue';
import { formatCompact, formatNumber, formatPercent } from '@renderer/components/format';
import { vLabel } from '@renderer/components/label';
import ProgressBar from '@renderer/components/ProgressBar.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { useCall } from '@renderer/components/use-call';
import type { Point } from '@shared/health';
import { LIMITED, NEAR_SHARE } from '@shared/limits';
import type { EChartsOption } from 'echarts';
import { NSelect } from 'naive-ui';
import { computed, ref, watch } from 'vue';

const { name } = defineProps<{ name: string }>();

const shard = ref<string | null>(null);
const shown = computed(() => shard.value ?? name);
const history = useCall('health/history', () => ({ name: shown.value }), { pollMs: 60_000 });
const shards = ref<{ label: string; value: string }[]>([]);
watch(
  () => name,
  () => (shard.value = null),
);
watch(history.data, (data) => {
  if (data && !shard.value) shards.value = data.shards.map((value) => ({ label: value, value }));
});
const points = computed(() => history.data.value?.points ?? []);
const hasHistory = computed(() => points.value.filter(({ nodes }) => nodes !== undefined).length > 1);

function chart(lines: Record<string, Exclude<keyof Point, 'at'>>): EChartsOption {
  return {
    tooltip: { trigger: 'axis' },
    legend: {},
    xAxis: { type: 'time', axisLabel: { hideOverlap: true } },
    yAxis: { type: 'value', minInterval: 1, axisLabel: { formatter: formatCompact } },
    series: Object.entries(lines).map(([title, field]) => ({
      name: title,
      type: 'line',
      showSymbol: points.value.length < 12,
      data: points.value.map((point) => [point.at, point[field]]),
    })),
  };
}

const sizes = computed(() => chart({ Nodes: 'nodes', Relationships: 'relationships' }));
const transactions = computed(() => chart({ 'Open transactions': 'running', 'Slow ones': 'slow' }));

const limits = computed(() =>
  LIMITED.flatMap((unit) => {
    const [most, used] = [history.data.value?.limits?.[unit], points.value.at(-1)?.[unit]];
    if (most === undefined || used === undefined) return [];
    const tone = used > most ? 'error' : used >= most * NEAR_SHARE ? 'warning' : 'accent';
    return [
      {
        unit,
        tone,
        fraction: Math.min(used / (most || 1), 1),
        text: `${formatNumber(used)} of ${formatNumber(most)} ${unit}`,
      },
    ];
  }),
);

const summary = computed(() => {
  const growth = history.data.value?.growthPerDay;
  if (!growth) return undefined;
  const lately = points.value.filter(({ at }) => Date.now() - Date.parse(at) <= 2 * 86_400_000);
  const up = formatPercent(lately.reduce((sum, point) => sum + point.up, 0) / lately.length);
  return `It grows by ${formatNumber(growth.nodes)} nodes and ${formatNumber(growth.relationships)} relationships a day, and was online in ${up} of the samples of the last two days.`;
});
</script>

<template>
  <SectionCard title="Size and load" :description="summary">
    <template v-if="shards.length > 0" #actions>
      <div v-label="'History of'" style="width: 240px">
        <NSelect
          v-model:value="shard"
          :options="shards"
          placeholder="All shards together"
          size="small"
          filterable
          clearable
        />
      </div>
    </template>
    <CallResult :call="history">
      <div v-if="limits.length > 0" class="grid" style="--column: 320px">
        <div v-for="{ unit, tone, fraction, text } in limits" :key="unit" class="stack tight">
          <span>{{ text }}</span>
          <ProgressBar :fraction :label="`Limit of ${unit}`" :colour="`var(--${tone})`" />
        </div>
      </div>
      <div v-if="hasHistory" class="grid" style="--column: 320px">
        <ChartView :option="sizes" :label="`Nodes and relationships of ${shown} over time`" :height="200" />
        <ChartView :option="transactions" :label="`Open transactions of ${shown} over time`" :height="200" />
      </div>
      <p v-else class="muted">There is no history yet. An agent adds a point to it each hour.</p>
    </CallResult>
  </SectionCard>
</template>
