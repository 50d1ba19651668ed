libsndmgr = declare_dependency(dependencies: proto)
