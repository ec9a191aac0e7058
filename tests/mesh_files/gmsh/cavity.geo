// A ball cut out of a cube. cavity.msh is from: gmsh -3 -format msh22 cavity.geo

SetFactory("OpenCASCADE");
Box(1) = {-2, -2, -2, 4, 4, 4};
Sphere(2) = {0, 0, 0, 1};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Physical Surface("cavity") = Surface In BoundingBox {-1.1, -1.1, -1.1, 1.1, 1.1, 1.1};
Physical Volume("solid") = {3};
Mesh.MeshSizeMin = 1.5;
Mesh.MeshSizeMax = 1.5;
