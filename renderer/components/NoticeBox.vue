<script setup lang="ts">
import { CircleAlert, CircleCheck, Info, TriangleAlert } from '@lucide/vue';
import type { Tone } from '../app/toasts';

const { tone = 'info' } = defineProps<{ tone?: Tone; title?: string }>();

const ICONS = { info: Info, success: CircleCheck, warning: TriangleAlert, error: CircleAlert };
</script>

<template>
  <div class="notice" :style="{ '--tone': `var(--${tone})`, background: `var(--${tone}-tint)` }">
    <component :is="ICONS[tone]" :size="16" class="icon" />
    <div class="grow text">
      <strong v-if="title">{{ title }}</strong>
      <slot />
    </div>
    <div v-if="$slots.actions" class="row actions"><slot name="actions" /></div>
  </div>
</template>

<style scoped>
.notice {
  display: flex;
  align-items: flex-start;
  gap: 10px;
  padding: 10px 12px;
  border: 1px solid color-mix(in srgb, var(--tone) 25%, transparent);
  border-radius: 8px;
}

.icon {
  margin-top: 2px;
  color: var(--tone);
}

.text {
  overflow-wrap: anywhere;
}

/* A notice can name a thousand tenants. */
.text :slotted(p) {
  max-height: 10lh;
  overflow-y: auto;
}

strong {
  display: block;
  white-space: pre-wrap;
}

.actions {
  margin: -4px -4px -4px 0;
}
</style>
