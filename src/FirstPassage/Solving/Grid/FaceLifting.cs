using System.Runtime.CompilerServices;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// The penalty on a jump between two rectangles, in the compact discontinuous Galerkin method of Peraire and Persson.
/// The jump is lifted to a gradient in one of the two cells, and costs what that gradient would. The part of degree j
/// along the face is lifted by polynomials of degree P − j across it, and so costs (P + 1 − j)². A plain penalty has
/// spurious modes that fall by only a factor of ten from cell to cell, and swamp a steep tail. With this one, a cell
/// follows a fall by a factor of several hundred.
/// </summary>
internal sealed class FaceLifting
{
    private readonly int modes, rows;
    private readonly double[] weights, costs, nodal;

    // For each node of a face, the Legendre polynomials there.
    private readonly double[][] legendre;

    public FaceLifting(GalerkinSpace space)
    {
        var rule = CutCell.GaussRule(-0.5, 0.5, space.Degree + GalerkinSpace.ExtraNodes);
        (modes, rows, weights) = (space.Degree + 1, space.Shape.Rows, Array.ConvertAll(rule, node => node.Weight));
        (costs, nodal) = (new double[modes * modes], new double[rule.Length * rule.Length]);
        legendre = Array.ConvertAll(rule, node =>
        {
            var valuesAndSlopes = new double[2 * modes];
            CellBasis.Legendre(node.At, 1, valuesAndSlopes);
            return valuesAndSlopes.Where((_, k) => k % 2 == 0).ToArray();
        });
    }

    /// <summary>The number of nodes of a face that no curve crosses.</summary>
    public int Nodes => weights.Length;

    /// <summary>
    /// Turns to a face, given each node's weight times the diffusivity across it over the cell's thickness.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetFace(ReadOnlySpan<double> conductances)
    {
        for (var j = 0; j < modes; j++)
        {
            for (var k = 0; k <= j; k++)
            {
                var sum = 0.0;
                for (var q = 0; q < Nodes; q++)
                {
                    sum += conductances[q] * legendre[q][j] * legendre[q][k];
                }

                costs[(j * modes) + k] = costs[(k * modes) + j] = sum * (modes - j) * (modes - j);
            }
        }

        Span<double> row = stackalloc double[modes];
        for (var q = 0; q < Nodes; q++)
        {
            for (var j = 0; j < modes; j++)
            {
                row[j] = weights[q] * GridVector.Dot(legendre[q], costs.AsSpan(j * modes));
            }

            for (var other = 0; other <= q; other++)
            {
                var entry = weights[other] * GridVector.Dot(row, legendre[other]);
                nodal[(q * Nodes) + other] = nodal[(other * Nodes) + q] = entry;
            }
        }
    }

    /// <summary>Adds the penalty on one side's values to the first of each node's two columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(double[] columns, double[] values, int sign)
    {
        for (var q = 0; q < Nodes; q++)
        {
            ref var column = ref columns[2 * q * rows];
            for (var other = 0; other < Nodes; other++)
            {
                ref var value = ref values[other * rows];
                var factor = sign * nodal[(q * Nodes) + other];
                GridVector.Combine(rows, ref column, 1, ref column, factor, ref value, 0, ref value);
            }
        }
    }
}
