benchmark('kernels', executable('bench-kernels', 'kernels.c', dependencies: dsp), timeout: 300)
