<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import { useCall } from '@renderer/components/use-call';
import { NSelect } from 'naive-ui';
import { computed, ref } from 'vue';
import GraphqlCard from './GraphqlCard.vue';
import McpCard from './McpCard.vue';

const { target, server } = defineProps<{ target: string; server?: string }>();

const { data: targets } = useCall('targets/list', { name: target });
const { data: listing } = useCall('lenses/list', { target, server });

const lenses = computed(() => listing.value?.lenses.map(({ name }) => name) ?? []);
const shards = computed(() => targets.value?.targets.find(({ name }) => name === target)?.shards ?? []);
const shard = ref<string>();
const database = computed(() => (shards.value.length > 0 ? `${target}.${shard.value ?? shards.value[0]}` : target));
</script>

<template>
  <div v-if="targets" class="grid cards">
    <GraphqlCard :key="database" :target="database" :server :lenses>
      <FormField v-if="shards.length > 0" label="Shard" hint="GraphQL serves one database.">
        <NSelect
          :value="shard ?? shards[0]"
          :options="shards.map((value) => ({ value, label: value }))"
          @update:value="shard = $event"
        />
      </FormField>
    </GraphqlCard>
    <McpCard :target :server :lenses />
  </div>
</template>

<style scoped>
.cards {
  --column: 400px;
  align-items: start;
}
</style>
