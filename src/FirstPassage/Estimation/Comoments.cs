using System.Runtime.CompilerServices;

namespace FirstPassage.Estimation;

/// <summary>One block's sums for a correlation, counted from its first pair so that they do not cancel.</summary>
internal struct ComomentPart
{
    public double Count, FirstX, FirstY, X, Y, XX, YY, XY;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double x, double y)
    {
        if (Count++ == 0)
        {
            (FirstX, FirstY) = (x, y);
        }

        x -= FirstX;
        y -= FirstY;
        X += x;
        Y += y;
        XX += x * x;
        YY += y * y;
        XY += x * y;
    }
}

/// <summary>Mergeable sums for Pearson's r.</summary>
internal sealed class Comoments
{
    // The count, then the sums of x, y, x², y² and xy.
    private readonly ExactSum[] _sums = new ExactSum[6];

    public double? Correlation
    {
        get
        {
            var count = _sums[0].Value.High;
            DoubleDouble x = _sums[1].Value, y = _sums[2].Value, xx = _sums[3].Value, yy = _sums[4].Value;
            double varianceX = (xx - x * x / count).High, varianceY = (yy - y * y / count).High;
            return varianceX > 1e-26 * xx.High && varianceY > 1e-26 * yy.High
                ? Math.Clamp((_sums[5].Value - x * y / count).High / Math.Sqrt(varianceX) / Math.Sqrt(varianceY), -1, 1)
                : null;
        }
    }

    public void Add(in ComomentPart part)
    {
        DoubleDouble x = part.FirstX, y = part.FirstY;
        DoubleDouble sumX = x * part.Count + part.X, sumY = y * part.Count + part.Y;
        _sums[0].Add(part.Count);
        _sums[1].Add(sumX);
        _sums[2].Add(sumY);
        _sums[3].Add(x * (sumX + part.X) + part.XX);
        _sums[4].Add(y * (sumY + part.Y) + part.YY);
        _sums[5].Add(x * sumY + y * part.X + part.XY);
    }

    public void Merge(Comoments other)
    {
        for (var i = 0; i < _sums.Length; i++)
        {
            _sums[i].Add(other._sums[i]);
        }
    }

    public void Write(BinaryWriter writer) => Array.ForEach(_sums, sum => sum.Write(writer));

    public void MergeFrom(BinaryReader reader)
    {
        for (var i = 0; i < _sums.Length; i++)
        {
            _sums[i].Add(ExactSum.Read(reader));
        }
    }
}
