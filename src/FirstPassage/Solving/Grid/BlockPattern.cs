namespace FirstPassage.Solving.Grid;

/// <summary>
/// The order in which cells are eliminated, by minimum degree, and the blocks that elimination fills. They are numbered
/// as a solve reads them: each diagonal block with those below it, and then those beside it from the last row up.
/// </summary>
internal sealed class BlockPattern
{
    private readonly int[] positions, firsts;

    public BlockPattern(int cells, IEnumerable<(int Left, int Right)> neighbours)
    {
        HashSet<int>[] links = [.. Enumerable.Range(0, cells).Select(_ => new HashSet<int>())];
        foreach (var (left, right) in neighbours)
        {
            links[left].Add(right);
            links[right].Add(left);
        }

        (Order, positions, firsts) = (new int[cells], new int[cells], new int[cells + 1]);
        Array.Fill(positions, -1);
        for (var k = 0; k < cells; k++)
        {
            var next = -1;
            for (var cell = 0; cell < cells; cell++)
            {
                next = positions[cell] < 0 && (next < 0 || links[cell].Count < links[next].Count) ? cell : next;
            }

            foreach (var other in links[next])
            {
                links[other].UnionWith(links[next]);
                links[other].Remove(other);
                links[other].Remove(next);
            }

            var count = links[next].Count;
            (Order[k], positions[next], firsts[k + 1]) = (next, k, firsts[k] + 1 + count);
            Products += (count + 1.0) * (count + 1);
        }

        Later = Array.ConvertAll(Order, cell => links[cell].Select(other => positions[other]).Order().ToArray());
    }

    /// <summary>The cell at each position.</summary>
    public int[] Order { get; }

    /// <summary>For each position, the later ones that it is coupled to when its turn comes, in rising order.</summary>
    public int[][] Later { get; }

    public int Blocks => (2 * firsts[^1]) - Order.Length;

    /// <summary>The number of block products in one factorization.</summary>
    public double Products { get; }

    public int Diagonal(int position) => firsts[position];

    public int Below(int position, int link) => firsts[position] + 1 + link;

    public int Beside(int position, int link) => Blocks - 1 - (firsts[position] - position + link);

    /// <summary>The block in one cell's row and another's column.</summary>
    public int Block(int rowCell, int columnCell)
    {
        var (row, column) = (positions[rowCell], positions[columnCell]);
        return row == column ? Diagonal(row)
            : row > column ? Below(column, Array.BinarySearch(Later[column], row))
            : Beside(row, Array.BinarySearch(Later[row], column));
    }
}
