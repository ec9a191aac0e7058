// A quarter of a chip on a heat sink, in mm. The chip is 12 x 12 x 1, on a base of 40 x 40 x 4
// with four fins of 2 x 40 x 20.
SetFactory("OpenCASCADE");
Box(1) = {0,0,0, 6,6,1};
Box(2) = {0,0,-4, 20,20,4}; Box(3) = {5,0,-24, 2,20,20}; Box(4) = {18,0,-24, 2,20,20};
BooleanUnion(5) = {Volume{2}; Delete;}{Volume{3, 4}; Delete;};
BooleanFragments{Volume{1, 5}; Delete;}{}
e = 1e-2;
Physical Volume("chip", 1) = Volume In BoundingBox{-e,-e,-e, 7,7,2};
Physical Volume("sink", 2) = Volume In BoundingBox{-e,-e,-25, 21,21,e};
Physical Surface("glue", 11) = Surface In BoundingBox{-e,-e,-e, 6+e,6+e,e};
cuts() = Surface In BoundingBox{-e,-e,-25, e,21,2};
cuts() += Surface In BoundingBox{-e,-e,-25, 21,e,2};
air() = Surface In BoundingBox{-e,-e,-25, 21,21,e};
air() -= {cuts(), Surface In BoundingBox{-e,-e,-e, 6+e,6+e,e}};
Physical Surface("air", 12) = air();
Mesh.MeshSizeMax = 8;
