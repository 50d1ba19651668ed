dsp = declare_dependency(dependencies: [proto, libm])
